"""Build JupyterLite into the site, so that a reader runs the chapters in the browser.

The kernel loads cgnet by its address as it starts, and may not ask PyPI for anything. The folder
cases/ holds the simulated cases for chapters on public data.
"""

import argparse
import ast
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from cgnet import datasets
from tools.copies import homework, wheels
from tools.copies.chapter import add_notice, chapters, copy_helpers, plain_copy
from tools.copies.contents import Book
from tools.copies.plain_code import tags
from tools.execution import data_needed

OWN_FILE = Path(__file__).with_name("own-file.ipynb")
CASES = Path(__file__).with_name("cases")
PYODIDE = "0.27.7"
LOCK = "pyodide-lock.json"
KERNEL = {"display_name": "Python (Pyodide)", "language": "python", "name": "python"}

#: What the kernel starts with. Any other package of Pyodide's is loaded by a cell that imports it.
FROM_PYODIDE = [
    *["joblib", "lzma", "matplotlib", "numpy", "pandas", "scipy", "threadpoolctl"],
    *["patsy", "statsmodels"],  # for cgnet.paper
]
#: If a trimmed Pyodide lacks these, they are taken from here. cgnet.paper needs no compiled part.
REPLACEABLE = ["patsy", "statsmodels"]
FROM_HERE = [
    *["comm", "networkx", "tqdm"],
    *["jinja2", "markupsafe", "simplejson"],  # for the report
    *["filelock", "safer"],  # for stored runs
    *["chardet"],  # for text files
    *["openpyxl", "et-xmlfile"],  # for Excel's files
    *["rdata", "xarray", "typing-extensions"],  # for R's
]
#: The way to the wheels from the kernel's worker, which lies among JupyterLite's extensions.
WHEELS_URL = "../../../../pypi"
#: JupyterLite would store an uploaded table as UTF-8, and lose the letters of any other encoding.
AS_BYTES = {
    name: {"name": name, "extensions": [suffix], "mimeTypes": [kind], "fileFormat": "base64"}
    for name, suffix, kind in [("csv", ".csv", "text/csv"), ("plain", ".txt", "text/plain")]
}

HOW_TO_RUN = (
    "**This notebook runs in your browser.** Choose *Run > Run All Cells*; Python takes a little "
    "while to start. Your changes are kept in this browser only, so download what you want to keep."
)
DATA_GATE = """import os

from cgnet import datasets

os.environ["CGNET_DATA"] = "."
if not all(map(datasets.available, {names})):
    raise FileNotFoundError("The rest needs {files} in the list of files: see the top.")"""


def pyodide_folder(name: str) -> Path:
    """Check, before a long build, that a folder holds a Pyodide that the kernel can use."""
    folder, series = Path(name).expanduser().resolve(), PYODIDE.rpartition(".")[0]
    if not (folder / LOCK).is_file():
        problem = f"has no {LOCK}"
    else:
        version = _lock(folder)["info"]["version"]
        if version.startswith(f"{series}."):
            return folder
        problem = f"holds Pyodide {version}"
    raise argparse.ArgumentTypeError(
        f"{folder} {problem}. Unpack the release pyodide-{PYODIDE}.tar.bz2, and name its folder."
    )


def browser_copy(book: Book, path: Path) -> NotebookNode:
    """A handout that says what is different in a browser."""
    notebook = plain_copy(book, path, solutions=False)
    notice, cells = [HOW_TO_RUN], []
    if smaller := notebook.metadata.get("cgnet", {}).get("in_browser"):
        notice.append(_make_smaller(notebook, smaller))
    if names := data_needed(notebook):
        notice.append(_where_to_get(names))
        cells = _simulated_case(path.stem, names)
    add_notice(notebook, *notice, then=cells)
    notebook.metadata.kernelspec = KERNEL
    return notebook


def _make_smaller(notebook: NotebookNode, smaller: dict[str, int]) -> str:
    """Put smaller values in the cell of parameters, and say so."""
    cell = next(cell for cell in notebook.cells if "parameters" in tags(cell))
    for name, value in smaller.items():
        line = rf"{name} = {value}  # the book has \1"
        cell.source, found = re.subn(rf"(?m)^{name} = (.*?)(  #.*)?$", line, cell.source)
        if not found:
            raise ValueError(f"in_browser names {name!r}, which is not a parameter.")
    values = " and ".join(f"`{name} = {value}`" for name, value in smaller.items())
    return (
        f"**A smaller case.** A browser is slow, so this copy has {values}. The numbers in the "
        "text, and the outputs until you run the cells, are from the book's larger run."
    )


def _where_to_get(names: list[str]) -> str:
    links = " and ".join(
        f"[{datasets._path(name).name}]({datasets._HOST}/{datasets._SOURCES[name].path})"
        for name in names
    )
    return (
        "**This site does not hold the chapter's data**, which belong to others, so a smaller, "
        f"simulated case comes first. To run the chapter itself, save {links} and drag "
        f"{'them' if len(names) > 1 else 'it'} into the list of files on the left. That takes the "
        "place of `cgnet data`."
    )


def _simulated_case(chapter: str, names: list[str]) -> list[NotebookNode]:
    """The chapter's own script, or else the general one, and then a cell that waits for data."""
    script = CASES / f"{chapter}.py"
    source = (script if script.exists() else CASES / "groups.py").read_text("utf-8")
    module = ast.parse(source)
    code = "\n".join(source.split("\n")[module.body[0].end_lineno :]).strip()
    files = " and ".join(datasets._path(name).name for name in names)
    return [
        new_markdown_cell(f"## A simulated case\n\n{ast.get_docstring(module)}"),
        new_code_cell(code),
        new_markdown_cell("## The chapter itself\n\nThe next cell stops if the data are absent."),
        new_code_cell(DATA_GATE.format(names=json.dumps(names), files=files)),
    ]


def _lock(pyodide: Path) -> dict[str, Any]:
    return json.loads((pyodide / LOCK).read_text("utf-8"))


def _lacking(pyodide: Path | None) -> list[str]:
    """The packages that the kernel should start with, and that this Pyodide does not have."""
    return [name for name in FROM_PYODIDE if pyodide and name not in _lock(pyodide)["packages"]]


def _settings(wheel_names: list[str], pyodide: Path | None) -> dict[str, Any]:
    """The contents of jupyter-lite.json. JupyterLite repoints pyodideUrl at a bundled copy."""
    packages = [name for name in FROM_PYODIDE if name not in _lacking(pyodide)]
    packages += [f"{WHEELS_URL}/{name}" for name in wheel_names]
    kernel = {
        "pyodideUrl": f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE}/full/pyodide.js",
        "disablePyPIFallback": True,  # the name cgnet is a stranger's there
        "loadPyodideOptions": {"packages": packages},
    }
    return {
        "jupyter-lite-schema-version": 0,
        "jupyter-config-data": {
            "appName": "cgnet",
            "exposeAppInBrowser": True,  # the tests drive it
            "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
        },
    }


def build(root: Path, output: Path, pyodide: Path | None = None) -> None:
    book = Book(root)
    shutil.rmtree(output, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        files, pypi = source / "files", source / "pypi"
        copy_helpers(root, files)
        shutil.copy(OWN_FILE, files)
        homework.write_student_copies(files, KERNEL)
        for path in chapters(book):
            nbformat.write(browser_copy(book, path), files / path.name)

        pypi.mkdir()
        repacked = FROM_HERE + [name for name in _lacking(pyodide) if name in REPLACEABLE]
        made = [wheels.cgnet_wheel(pypi), *(wheels.repacked(name, pypi) for name in repacked)]
        config = _settings([wheel.name for wheel in made], pyodide)
        (source / "jupyter-lite.json").write_text(json.dumps(config), "utf-8")
        build_config = {"LiteBuildConfig": {"extra_file_types": AS_BYTES}}
        (source / "jupyter_lite_config.json").write_text(json.dumps(build_config), "utf-8")
        if pyodide:
            shutil.copytree(pyodide, source / "static" / "pyodide")

        options = ["--apps=lab", "--no-sourcemaps", "--no-unused-shared-packages"]
        command = [sys.executable, "-m", "jupyterlite_core", "build", *options]
        process = subprocess.run(
            [*command, "--output-dir", output], cwd=source, capture_output=True, text=True
        )
    if process.returncode:
        sys.exit(f"JupyterLite did not build:\n{process.stdout[-2000:]}{process.stderr}")
