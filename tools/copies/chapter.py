"""The one converter from a chapter to the notebook that a reader gets.

The downloads, the handouts and the browser's notebooks differ only in whether they have the
solutions, and in the notice under the title. plain_markdown.py rewrites the text, and
plain_code.py the code.
"""

import shutil
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from tools.copies.contents import Book
from tools.copies.markup import Directive, blocks
from tools.copies.plain_code import HIDDEN, prune, tags
from tools.copies.plain_markdown import BLANK, Page
from tools.execution import read, strip

GATES = {"solution-start", "solution-end"}
BLANK_CODE = "# Your code here"
NOT_RUN = "Run this cell to see its picture, which you can then drive."


def chapters(book: Book) -> list[Path]:
    """The notebooks, in reading order."""
    return [path for path in book.chapters if path.suffix == ".ipynb"]


def plain_copy(
    book: Book, path: Path, solutions: bool, beside: Container[str] | None = None
) -> NotebookNode:
    """A chapter in plain Markdown, with its numbers filled in and nothing that needs the book.

    `beside` names the chapters whose copies will lie in the same folder, if not all will.
    """
    notebook, page = read(path), Page(book, path, solutions, beside)
    try:
        source = prune(notebook.cells)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    cells: list[NotebookNode] = []
    for cell in source if solutions else _without_solutions(source):
        if cell.cell_type == "code":
            cells += _code_and_caption(cell, page)
        elif "remove-cell" not in tags(cell) and (text := page.convert(cell.source)):
            cells.append(new_markdown_cell(text))
    if page.cited:
        cells.append(new_markdown_cell(f"## References\n\n{page.references()}"))
    notebook.cells = cells
    return strip(notebook)


def add_notice(notebook: NotebookNode, *paragraphs: str, then: Sequence[NotebookNode] = ()) -> None:
    """Put a box of text between the title and the chapter, and after it any further cells."""
    title, _, opening = notebook.cells[0].source.partition("\n")
    box = "\n>\n".join(f"> {paragraph}" for paragraph in paragraphs)
    cells = [new_markdown_cell(f"{title}\n\n{box}"), *then]
    if opening.strip():
        cells.append(new_markdown_cell(opening.strip()))
    notebook.cells[:1] = cells
    strip(notebook)


def copy_helpers(root: Path, folder: Path) -> None:
    """Copy the modules, data and stored runs that the notebooks read from their own folder."""
    others = shutil.ignore_patterns("*.ipynb", ".ipynb_checkpoints", "__pycache__")
    shutil.copytree(root / "notebooks", folder, ignore=others, dirs_exist_ok=True)


def _code_and_caption(cell: NotebookNode, page: Page) -> Iterator[NotebookNode]:
    figure = cell.metadata.get("mystnb", {}).get("figure")
    cell.outputs = [] if "remove-cell" in tags(cell) else list(map(_showable, cell.outputs))
    if "parameters" in tags(cell):
        cell.metadata = {"tags": ["parameters"]}
    else:
        cell.metadata = {"jupyter": {"source_hidden": True}} if tags(cell) & HIDDEN else {}
    yield cell
    if figure:
        yield new_markdown_cell(page.caption(figure.get("name"), figure["caption"]))


def _showable(output: NotebookNode) -> NotebookNode:
    """JupyterLab garbles an SVG in an output that it did not run."""
    if "<svg" in output.get("data", {}).get("text/html", ""):
        return new_output("display_data", {"text/plain": NOT_RUN})
    return output


def _without_solutions(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """Replace everything from each solution-start to its solution-end by room for an answer."""
    inside = has_code = False
    for cell in cells:
        if cell.cell_type != "markdown":
            has_code |= inside
            if not inside:
                yield cell
            continue
        for text, gate in _cut_at_gates(cell.source):
            if not inside and text.strip():
                yield new_markdown_cell(text, metadata=cell.metadata)
            if gate == "solution-start":
                inside, has_code = True, False
            elif gate == "solution-end":
                inside = False
                yield new_code_cell(BLANK_CODE) if has_code else new_markdown_cell(BLANK)
    if inside:
        raise ValueError("A solution-start has no solution-end.")


def _cut_at_gates(text: str) -> Iterator[tuple[str, str | None]]:
    """Each stretch of text, with the name of the gate that ends it. The last has none."""
    stretch: list[str] = []
    for block in blocks(text):
        if isinstance(block, Directive) and block.name in GATES:
            yield "\n".join(stretch), block.name
            stretch = []
        else:
            stretch.append(block.source)
    yield "\n".join(stretch), None
