"""A reader's own study, run from its file as ours are."""

import re
import shutil

import pandas as pd
import pytest

from cgnet import experiments
from cgnet.cli import main
from cgnet.experiments import summaries
from tools import ROOT

RERUN = (ROOT / "book" / "reference" / "rerun.md").read_text("utf-8")
[EXAMPLE] = re.findall(r"```python\n([^`]*def studies[^`]*)```", RERUN)
WITH_A_NEIGHBOUR = """
from functools import cache
from cgnet.experiments import Study, grid
from neighbour_of_a_study import SHIFT

@cache  # so that the replicate cannot be pickled
def shift():
    return SHIFT

def studies(block_sizes):
    def replicate(cell, seed):
        return [{"graph": "g", "estimate": cell["block_size"] + shift(), "truth": 0}]
    return [Study("mine", grid(block_size=[4, 5]), 2, replicate)]
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "neighbour_of_a_study.py").write_text("SHIFT = 10")
    (path := tmp_path / "random.py").write_text(WITH_A_NEIGHBOUR)  # a standard module's name
    return path


def test_the_documented_example_runs_and_checks(tmp_path):
    (path := tmp_path / "mine.py").write_text(EXAMPLE)
    out = tmp_path / "run"
    flags = ["--study", path, "--out", out, "--replicates", 3, "--jobs", 1]
    assert main(["reproduce", *map(str, flags)]) == 0
    found = experiments.summary(out, "naive")
    assert list(found["replicates"]) == [3, 3] and (found["bias"] > 0).all()
    assert experiments.check(out, "naive", study=path)["replicates"] == 2
    with pytest.raises(ValueError, match="Name the file that defines it"):
        experiments.check(out, "naive")


def test_workers_read_the_file_and_its_neighbours(mine, tmp_path):
    experiments.reproduce(tmp_path / "run", mine, jobs=2)
    assert list(experiments.load(tmp_path / "run", "mine")["estimate"]) == [14, 14, 15, 15]


def test_block_sizes_select_cells_and_an_edit_is_seen(mine, tmp_path):
    experiments.reproduce(tmp_path / "run", mine, block_sizes=[5], jobs=1)
    assert list(experiments.load(tmp_path / "run", "mine")["estimate"]) == [15, 15]
    mine.write_text(WITH_A_NEIGHBOUR.replace("+ shift()", "- shift()"))
    with pytest.raises(ValueError, match="estimate was '15', is '-5'"):
        experiments.check(tmp_path / "run", "mine", study=mine)
    with pytest.raises(ValueError, match="none of the block sizes"):
        experiments.reproduce(tmp_path / "other", mine, block_sizes=[8])


def test_a_copy_of_one_of_ours_gives_its_stored_rows(tmp_path):
    copy = shutil.copy(ROOT / "notebooks" / "studies" / "roles.py", tmp_path / "mine.py")
    stored = ROOT / "notebooks" / "results" / "roles"
    assert experiments.check(stored, "roles-pairs", study=copy)["values"] > 0


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "there is no file .*notebooks/studies"),
        ("x = 1", "not a study's file"),
        ("def studies(sizes): return [1]", "not a study's file"),
        (EXAMPLE.replace("return [Study", "return 2 * [Study"), "the same name"),
    ],
    ids=["absent", "no function", "no studies", "twice"],
)
def test_a_file_that_is_no_study_is_refused(tmp_path, source, message):
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(ValueError, match=message):
        experiments.reproduce(tmp_path / "run", tmp_path / "mine.py")
    assert not (tmp_path / "run").exists()


def test_any_columns_are_summarised_by_their_means():
    rows = pd.DataFrame(
        {"n": 5, "replicate": range(3), "x": [1, 3, None], "error": [None] * 2 + ["no"]}
    )
    [row] = summaries.summarise(rows).to_dict("records")
    assert row == {"n": 5, "method": "all", "replicates": 2, "failed": 1, "x": 2, "x_mcse": 1}
