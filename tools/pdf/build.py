"""Typeset the whole book, from the notebooks that `make book` ran, as one PDF in the site."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tools import ROOT
from tools.pdf import stills
from tools.site import teaching_links
from tools.site.build import run_jupyter_book

HERE = Path(__file__).resolve().parent
DEBIAN = " ".join((HERE / "debian.txt").read_text("utf-8").split())
PROGRAMS = ["xelatex", "latexmk", "makeindex", "kpsewhich"]
#: A file from each of the other packages in DEBIAN.
TEX_FILES = [
    "adjustbox.sty",
    "pzdr.tfm",
    "texgyrepagella-regular.otf",
    "texgyrepagella-math.otf",
    "DejaVuSansMono-Oblique.ttf",
]
#: How far, in points, a line or a table may reach into a margin.
OVERHANG = 12
FAULTS = [
    r"^! .*(?:\n.*){0,8}?\nl\.\d+.*|^! .*",
    r"^Missing character: .*",
    r"^LaTeX Warning: (?:Reference|Hyper reference|Citation) .* undefined.*",
    r"^LaTeX Warning: (?:Label .* multiply defined|Float too large).*",
]
FINISHED_PAGE = re.compile(r"(?<!\S)\[(\d+)[\s\]]")
SETTINGS = {
    "latex_engine": "xelatex",
    "latex_use_xindy": False,
    "latex_domain_indices": False,
    "latex_table_style": ["booktabs"],
    "latex_additional_files": [str(HERE / "cgnetbook.sty")],
    "latex_elements": {
        "papersize": "a4paper",
        "pointsize": "10pt",
        "extraclassoptions": "oneside,openany",
        "babel": r"\usepackage{babel}",
        "fontpkg": "",
        "fncychap": "",
        "geometry": r"\usepackage[hmargin=29mm,vmargin=27mm]{geometry}",
        "figure_align": "htp",
        "preamble": r"\usepackage{cgnetbook}",
        "maketitle": r"\booktitlepage",
    },
    # Tables and explorables come as HTML, which typeset.py turns into print.
    "nb_mime_priority_overrides": [["latex", "text/html", 35]],
}


def missing() -> list[str]:
    """The programs and files of TeX that this machine lacks."""
    if absent := [program for program in PROGRAMS if not shutil.which(program)]:
        return absent
    found = subprocess.run(["kpsewhich", *TEX_FILES], capture_output=True, text=True).stdout
    return [name for name in TEX_FILES if name not in found]


def require_programs() -> None:
    """Exit with what to install, unless TeX and Chromium are both here."""
    advice = []
    if absent := missing():
        advice.append(
            f"The PDF needs TeX, and this machine lacks {', '.join(absent)}.\n"
            f"On Debian or Ubuntu: apt-get install --no-install-recommends {DEBIAN}\n"
            "Elsewhere, install the whole of TeX Live or MacTeX."
        )
    if not stills.chromium():
        advice.append(
            "The PDF needs Chromium or Chrome, to take a still of each explorable.\n"
            "Install one, or set CHROMIUM to its path."
        )
    if advice:
        sys.exit("\n".join(advice))


def write_latex(staged: Path, work: Path) -> Path:
    """Have Sphinx write a staged book as LaTeX, in a new folder, and return the main file."""
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    config = yaml.safe_load((staged / "_config.yml").read_text("utf-8"))
    config["latex"] = {
        "use_jupyterbook_latex": False,
        "latex_documents": {"targetname": "book.tex"},
    }
    sphinx = config["sphinx"]
    local = sphinx.get("local_extensions", {}) | {"tools.pdf.typeset": ROOT}
    sphinx["local_extensions"] = {name: str(staged / folder) for name, folder in local.items()}
    sphinx["config"]["extensions"].append("tools.pdf.typeset")
    sphinx["config"] |= SETTINGS
    (work / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")

    options = ["--config", str(work / "_config.yml"), "--builder", "latex"]
    if not run_jupyter_book(staged, work, *options):
        sys.exit("The book could not be written as LaTeX: see the warnings above.")
    return work / "_build" / "latex" / "book.tex"


def faults(log: str) -> list[str]:
    """What a TeX log says is wrong with the pages. TeX itself carries on past most of these."""
    found = [fault for pattern in FAULTS for fault in re.finditer(pattern, log, re.MULTILINE)]
    overfull = re.finditer(r"^Overfull \\[hv]box \(([\d.]+)pt.*", log, re.MULTILINE)
    found += [box for box in overfull if float(box[1]) > OVERHANG]
    described = []
    for fault in found:
        page = FINISHED_PAGE.search(log, fault.end())
        described.append(f"Near page {page[1]}: {fault[0]}" if page else fault[0])
    return list(dict.fromkeys(described))


def run_tex(source: Path) -> Path:
    """Typeset a file until its references settle, and exit if the pages have any fault."""
    process = subprocess.run(
        ["latexmk", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", source.name],
        cwd=source.parent,
        env=os.environ | {"max_print_line": "10000"},  # or TeX folds the lines of its log
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    log = source.with_suffix(".log")
    found = faults(log.read_text("utf-8", "replace")) if log.exists() else []
    if found or process.returncode:
        sys.exit("\n".join([*(found or [process.stderr]), f"The PDF has faults, in {source}."]))
    return source.with_suffix(".pdf")


def build(root: Path) -> Path:
    """Typeset the book that was built in `root`, and put the PDF in its site."""
    require_programs()
    site = teaching_links.built_site(root)
    target = site / "teaching" / "cgnet.pdf"
    typeset = run_tex(write_latex(root / "_build" / "stage", root / "_build" / "pdf"))
    target.parent.mkdir(exist_ok=True)
    shutil.copy(typeset, target)
    teaching_links.link(site)
    return target
