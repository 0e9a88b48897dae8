"""A Sphinx extension: the buttons above a page. tools/site/build.py writes what they lead to."""

from pathlib import PurePosixPath
from typing import Any

from sphinx.application import Sphinx


def add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    if context.get("page_source_suffix") != ".ipynb":
        return
    name, root = f"{PurePosixPath(page).name}.ipynb", context["content_root"]
    run = {
        "type": "link",
        "url": f"{root}lite/lab/index.html?path={name}",
        "text": "Run",
        "tooltip": "Run this chapter in your browser",
        "icon": "fas fa-play",
        "label": "run",
    }
    download = {
        "type": "link",
        "url": f"{root}downloads/{name}",
        "tooltip": "Download this chapter as a notebook",
        "icon": "fas fa-download",
        "label": "download",
        "classes": "pst-navbar-icon",
    }
    context["header_buttons"][:0] = [run, download]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", add_buttons, priority=502)  # after the theme's own
    return {"parallel_read_safe": True}
