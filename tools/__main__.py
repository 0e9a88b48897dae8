"""The commands behind the Makefile's targets."""

import argparse
from functools import partial
from pathlib import Path

from tools import ROOT, SITE, execution
from tools.browser import lite
from tools.copies import downloads, handouts, homework
from tools.pdf import build as pdf
from tools.site import build as site
from tools.site import teaching_links
from tools.slides import build as slides


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools", description="Build the book.")
    add = parser.add_subparsers(required=True, metavar="COMMAND", dest="command").add_parser
    website = add("site", help="run every chapter, and build the site")
    website.add_argument("--pyodide", type=lite.pyodide_folder, help="a Pyodide to bundle")
    refresh = add("notebooks", help="refresh the outputs stored in the chapters and the previews")
    refresh.add_argument("paths", nargs="*", type=chapter, metavar="NAME", help="default: all")
    add("handouts", help="zip the student notebooks")
    add("teacher-pack", help="zip the assignments with their solutions")
    add("slides", help="build a deck for each lecture, from the site")
    add("pdf", help="typeset the book, after the site")
    return parser


def chapter(name: str) -> Path:
    """The notebook at this path, or the chapter of this name."""
    for path in Path(name), ROOT / "notebooks" / f"{name.removesuffix('.ipynb')}.ipynb":
        if path.is_file():
            return path
    raise argparse.ArgumentTypeError(f"there is no notebook {name}")


def main() -> None:
    args = make_parser().parse_args()
    match args.command:
        case "site":
            first_page = site.build(ROOT, partial(site.add_copies, pyodide=args.pyodide))
            teaching_links.link(SITE)
            print(f"The book is at {first_page.as_uri()}")
            print("To run its chapters in the browser: make serve")
        case "notebooks":
            execution.execute_all(args.paths or sorted(ROOT.glob("notebooks/*.ipynb")))
            downloads.write_previews()
        case "handouts":
            handouts.write(ROOT, SITE / handouts.ZIP)
            print(f"The handouts are in {SITE / handouts.ZIP}")
        case "teacher-pack":
            homework.write_pack(homework.PACK)
            print(f"The teacher's pack is {homework.PACK}. It holds the solutions.")
        case "slides":
            print(f"The slides are in {slides.build(ROOT).as_uri()}")
        case "pdf":
            print(f"The PDF is at {pdf.build(ROOT).as_uri()}")


if __name__ == "__main__":
    main()
