"""Link the teachers' page to those of the slides, handouts and PDF that have been built.

`make book` builds none of them, so book/teachers.md only marks where each link belongs, with
<span data-file="cgnet.pdf">. A mark becomes a link once its file is in the site's folder teaching/.
"""

import re
import sys
from pathlib import Path

PAGE = "book/teachers.html"
MARK = re.compile(r'<span data-file="(?P<file>[^"]+)">(?P<text>.*?)</span>', re.DOTALL)
NOTICE = re.compile(r'<p id="not-built">.*?</p>', re.DOTALL)


def built_site(root: Path) -> Path:
    """The folder of the site, which must have been built."""
    site = root / "_build" / "html"
    if not (site / PAGE).is_file():
        sys.exit("The book has not been built. Run `make book` first.")
    return site


def link(site: Path) -> None:
    """Make a link of each mark whose file exists, and drop the notice when no mark is left."""

    def linked(mark: re.Match[str]) -> str:
        if not (site / "teaching" / mark["file"]).is_file():
            return mark[0]
        return f'<a href="../teaching/{mark["file"]}">{mark["text"]}</a>'

    page = MARK.sub(linked, (site / PAGE).read_text("utf-8"))
    if not MARK.search(page):
        page = NOTICE.sub("", page)
    (site / PAGE).write_text(page, "utf-8")
