"""The benchmark's floor is a real fit, and its tables follow from its stored figures."""

import json
import re

import pytest

from benchmarks import run
from cgnet import paper, paper_model, to_paper


def test_the_floor_reaches_the_pbic_of_the_complete_graph():
    data = paper_model(3, 2).sample(300, seed=0)
    expected = paper.pbic(paper.complete_graph(range(3)), to_paper(data))
    assert run.newton_floor(run.columns(data)) == pytest.approx(expected, abs=1e-5)


def test_the_book_shows_each_table_of_the_stored_figures_once():
    text = run.tables(json.loads((run.HERE / "results.json").read_text()))
    assert (run.HERE / "results.md").read_text(encoding="utf-8") == text
    page = (run.HERE.parent / "book/reference/benchmarks.md").read_text(encoding="utf-8")
    ends = re.compile("<!-- end .* -->")
    assert ends.findall(page) == ends.findall(text)
