"""The public data against published estimates, and notebooks run with other parameters."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import cgnet
from cgnet import datasets, experiments
from studies.placebo import POPULATIONS

RESULTS = Path(__file__).parents[2] / "notebooks/results"
STUDIES = RESULTS.with_name("studies")
pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")


def load(name):
    if not datasets.available(name):
        pytest.skip(f"the {name} data are not downloaded: run `make data`")
    return datasets.load(name)


def test_weighting_is_near_the_published_household_spillover():
    voters = load("voters").query("hsecontact == 1")
    voters = voters[voters.groupby("family")["reached"].transform("sum") == 1]
    voters = voters.assign(A=(voters["treatment"] == 1) & (voters["reached"] == 1))
    data = cgnet.Blocks.from_frame(voters, block="family", treatment="A", outcome="voted02p")
    design = voters.groupby("family")["A"].any().map({False: 1 / 2, True: 1 / 4})
    found = cgnet.ipw(data, 0.5, 0, propensity=design, level=0.9).loc["spillover"]
    # The published weights are not normalised, which is worth a fraction of a standard error.
    published = [0.0314, 0.0022, 0.0607]
    assert list(found[["estimate", "conf_low", "conf_high"]]) == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("placebo", [{}]),
        ("placebo-known", [{"population": "voters"}]),
        ("placebo-trial", [{"population": "cai"}]),
        ("roles-real", [{}]),
    ],
)
def test_a_stored_study_of_public_data_can_be_repeated(name, cells):
    for needed in *POPULATIONS, "cai-friends":
        load(needed)
    study = name.partition("-")[0]
    found = experiments.check(RESULTS / study, name, cells, study=STUDIES / f"{study}.py")
    assert found["values"] > 0


def test_a_study_whose_public_data_are_absent_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("CGNET_DATA", str(tmp_path))
    with pytest.raises(ValueError, match="placebo needs public data. Run `cgnet data`"):
        experiments.reproduce(tmp_path / "run", STUDIES / "placebo.py")
    with pytest.raises(ValueError, match="roles-real needs public data"):
        experiments.check(RESULTS / "roles", "roles-real", study=STUDIES / "roles.py")
    assert not (tmp_path / "run").exists()


def test_unequal_blocks_agree_with_the_published_vaccine_effects():
    columns = dict(block="group", treatment="A", outcome="Y", covariates=["X1", "X2"])
    data = cgnet.Blocks.from_frame(load("vaccinesim"), **columns)
    found = cgnet.estimate(data, 0.6, 0.3, bootstrap=0, seed=0).tidy()["estimate"]
    assert found["overall"] == pytest.approx(-0.176, abs=2 * 0.019)
    assert found["spillover"] == pytest.approx(-0.159, abs=2 * 0.026)


def test_the_template_notebook_analyses_another_file(tmp_path, monkeypatch):
    papermill = pytest.importorskip("papermill")
    model = cgnet.make_model(
        sizes=[1, 3, 6],
        covariates=["age", "sex"],
        variances={"age": 1.0, "Y": 1.0},
        within={("A", "Y"): 1.0},
        ties={("A", "Y"): 2.0},
    )
    data = model.sample(150, seed=0)
    table = data.to_frame().rename(columns={"block": "clinic", "A": "arm", "Y": "blood pressure"})
    table["arm"] = table["arm"].map({0: "placebo", 1: "drug"})
    table.to_excel(tmp_path / "clinics.xlsx")
    parameters = dict(
        path="clinics.xlsx",
        block="clinic",
        unit=None,
        treatment="arm",
        treated="drug",
        outcome="blood pressure",
        covariates="age, sex",
        versus="natural",
        bootstrap=3,
    )
    notebook = Path(__file__).parents[2] / "notebooks/your-data.ipynb"
    monkeypatch.chdir(tmp_path)
    done = papermill.execute_notebook(notebook, "out.ipynb", parameters, progress_bar=False)
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    shown = "".join(output.get("data", {}).get("text/plain", "") for output in outputs)
    same = cgnet.Blocks.from_frame(
        data.to_frame(), block="block", treatment="A", outcome="Y", covariates=["age", "sex"]
    )
    expected = cgnet.estimate(same, 0.7, bootstrap=0, seed=0).tidy()["estimate"]
    assert "Effects of arm on blood pressure in 150 blocks" in shown
    printed = re.search(r"^overall +(\S+)", shown, re.MULTILINE)[1]
    assert float(printed) == pytest.approx(expected["overall"], abs=1e-3)


@pytest.mark.parametrize(
    ("chapter", "experiment", "blocks"),
    [("figure-4", "figure4", [150]), ("table-1", "table1", 150)],
)
def test_an_experiments_chapter_takes_another_design(
    chapter, experiment, blocks, tmp_path, monkeypatch
):
    papermill = pytest.importorskip("papermill")
    notebooks, coefficients = Path(__file__).parents[2] / "notebooks", {"beta2": -1, "nu3": 1.5}
    parameters = dict(
        out=str(tmp_path), replicates=2, block_sizes=[4], blocks=blocks, coefficients=coefficients
    )
    path = notebooks / f"{chapter}.ipynb"
    cells = papermill.execute_notebook(path, None, parameters, prepare_only=True).cells
    monkeypatch.chdir(notebooks)
    monkeypatch.syspath_prepend(notebooks)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))  # rendering takes most of the time
    with plt.rc_context(), pd.option_context("display.max_rows", 200):
        exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), {})
    models = {"block size 4, regularity 2": cgnet.paper_model(4, 2, **coefficients)}
    expected = getattr(experiments, experiment)(None, models, blocks, 2, jobs=1)
    found = experiments.summary(tmp_path, experiment).head(len(expected))
    pd.testing.assert_frame_equal(found, expected)
