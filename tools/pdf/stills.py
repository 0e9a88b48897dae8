"""Take stills of explorables and SVG pictures in Chromium, each a PDF that is just large enough."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

PAGE = """<!doctype html><meta charset="utf-8"><style>
body {{ margin: 0; font-family: "DejaVu Sans", sans-serif; font-size: 14px; }}
#still {{ width: {width}px; padding: 1px; }}
#still > svg {{ display: block; width: 100%; max-width: none !important; margin: 0 !important; }}
#still button {{ display: none; }}
#still .status {{ min-height: 0; }}
#still td, #still th {{ text-align: right; }}
</style><div id="still">{content}</div>"""
# An explorable starts where nothing has happened yet, which makes a dull picture.
POSE = """() => {
    const slider = document.querySelector("input[type=range]");
    if (slider && slider.value === slider.min) {
        slider.value = Math.round(0.6 * slider.max);
        slider.dispatchEvent(new Event("input"));
    }
    document.querySelector("button.skip")?.click();
    const still = document.querySelector("#still");
    const picture = still.querySelector(":scope > :not(style, script)");
    const own = picture.getAttribute("width") ?? picture.viewBox?.baseVal.width * 1.25;
    still.style.width = `${own || picture.getBoundingClientRect().width}px`;
    return [still.offsetWidth, still.offsetHeight + 1];
}"""


def chromium() -> str | None:
    """The browser's program: the one named by CHROMIUM, or else one on PATH."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def take(pictures: Mapping[Path, str]) -> None:
    """Run each piece of HTML offline, and print what it shows to its path."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=["--disable-gpu"])
        context = browser.new_context(offline=True)
        for path, content in pictures.items():
            page = context.new_page()
            page.set_content(PAGE.format(width=700, content=content))
            width, height = page.evaluate(POSE)
            if errors := page.page_errors():
                raise RuntimeError(f"The script of {path.stem} failed: {errors[0].message}")
            page.pdf(path=path, width=f"{width}px", height=f"{height}px", print_background=True)
            page.close()
