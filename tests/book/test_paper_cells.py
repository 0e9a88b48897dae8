"""The chapters build cgnet/paper.py: their cells and the file must not drift apart."""

import ast

import pytest

from tools import ROOT
from tools.copies.chapter import chapters
from tools.copies.contents import Book
from tools.copies.plain_code import tags
from tools.execution import read


def definitions(source):
    """The name and the text, comments included, of each function and constant."""
    lines = source.split("\n")
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.FunctionDef | ast.Assign):
            name = getattr(statement, "name", None) or statement.targets[0].id
            yield name, "\n".join(lines[statement.lineno - 1 : statement.end_lineno])


@pytest.fixture(scope="module")
def cells():
    """Every cell of code with its chapter's name, in reading order."""
    paths = chapters(Book(ROOT))
    return [(p.stem, cell) for p in paths for cell in read(p).cells if cell.cell_type == "code"]


def test_each_definition_stands_once_in_a_visible_cell_with_the_same_text(cells):
    marked = [cell for _, cell in cells if "paper" in tags(cell)]
    assert all(tags(cell) == {"paper"} for cell in marked)
    in_book = sorted(pair for cell in marked for pair in definitions(cell.source))
    in_file = sorted(definitions((ROOT / "cgnet" / "paper.py").read_text("utf-8")))
    assert in_book == in_file and len(in_file) > 20


def test_a_chapter_imports_only_what_earlier_chapters_built(cells):
    built_in, imports = {}, []
    for chapter, cell in cells:
        if "paper" in tags(cell):
            built_in |= {name: chapter for name, _ in definitions(cell.source)}
        elif "from cgnet.paper import" in cell.source:
            for statement in ast.parse(cell.source).body:
                if getattr(statement, "module", None) == "cgnet.paper":
                    imports += [(chapter, a.name, built_in.get(a.name)) for a in statement.names]
    assert imports
    for chapter, name, origin in imports:
        assert origin not in (None, chapter), f"{chapter} imports {name}"
