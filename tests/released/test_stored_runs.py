"""A run that a release stored still opens.

Each folder is named after a release's commit. Its run was written under that release, by
``cgnet reproduce --replicates 1 --block-sizes 4``, for the paper and for some of our studies.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from cgnet import experiments
from tools import ROOT

HERE = Path(__file__).parent
RUNS = ["f970e59", "7b9d8e4", "066906a"]
#: The default estimate was corrected after these were stored, so they open but do not check.
OF_THE_DEFAULT_ESTIMATE = ("robust", "networks")


def studies_in(release):
    return json.loads((HERE / release / "run" / "run.json").read_text("utf-8"))["studies"]


def defined_in(study):
    if study in ("figure4", "table1"):
        return "paper"
    of_sensitivity = study in ("estimands", "readings", "second-reading")
    name = "sensitivity" if of_sensitivity else study.partition("-")[0]
    return ROOT / "notebooks" / "studies" / f"{name}.py"


EVERY_STUDY = [(release, study) for release in RUNS for study in studies_in(release)]
#: Several releases stored some studies with the same settings and the same rows.
DISTINCT = {json.dumps(studies_in(one)[study]): (one, study) for one, study in EVERY_STUDY}


@pytest.mark.parametrize(("release", "study"), EVERY_STUDY)
def test_a_released_run_opens_whole(release, study):
    run = HERE / release / "run"
    stored = pd.read_csv(run / f"{study}.csv")
    pd.testing.assert_frame_equal(
        experiments.summary(run, study)[stored.columns], stored, check_dtype=False, rtol=1e-5
    )


@pytest.mark.parametrize(("release", "study"), list(DISTINCT.values()))
def test_a_released_run_checks(release, study):
    run = HERE / release / "run"
    if study.startswith(OF_THE_DEFAULT_ESTIMATE):
        with pytest.raises(ValueError, match="corrected in cgnet 0.3.0.*a new folder"):
            experiments.check(run, study, study=defined_in(study))
    else:
        checked = experiments.check(run, study, study=defined_in(study))
        assert checked["rows"] == len(experiments.load(run, study))


@pytest.mark.parametrize("release", RUNS[1:])
def test_a_run_of_an_estimator_that_was_corrected_is_not_extended(release, tmp_path):
    run = shutil.copytree(HERE / release / "run", tmp_path / "run")
    before = {path: path.read_bytes() for path in run.iterdir()}
    with pytest.raises(ValueError, match="corrected.*a new folder"):
        experiments.reproduce(run, defined_in("robust"), replicates=2, jobs=1)
    assert {path: path.read_bytes() for path in run.iterdir()} == before


@pytest.mark.parametrize("release", RUNS)
def test_a_released_run_can_be_extended(release, tmp_path):
    run = shutil.copytree(HERE / release / "run", tmp_path / "run")
    before = experiments.load(run, "table1")
    experiments.reproduce(run, replicates=2, block_sizes=[4], jobs=1)
    after = experiments.load(run, "table1")
    assert len(after) == 2 * len(before)
    pd.testing.assert_frame_equal(after[after["replicate"] == 0], before)
