"""A program written against the release keeps working, and a run that it stored still opens."""

import json
import shutil

import pandas as pd
import pytest
from released import record

import cgnet
from cgnet import experiments

#: The folders with each release's interface: commit f970e59, and then 7b9d8e4.
RELEASES = [".", "7b9d8e4"]
#: The folders with a run that a release stored.
RUNS = [*RELEASES, "066906a"]
#: With unequal degrees, this result depended on which level of the treatment was called 1.
CORRECTED = [(".", "continuous roles", "pooled")]
#: The weights were not normalised, so the results depended on the outcome's zero.
CORRECTED += [(release, name, "ipw") for release in RELEASES for name in record.MODELS]
#: The default estimate was corrected after these were stored, so they open but do not check.
OF_THE_DEFAULT_ESTIMATE = ("robust", "networks")


def released(name):
    return json.loads((record.HERE / name).read_text("utf-8"))


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_is_still_there(release):
    assert released(f"{release}/interface.json").keys() - record.interface().keys() == set()


@pytest.mark.parametrize(
    ("release", "name"),
    [(one, name) for one in RELEASES for name, x in released(f"{one}/interface.json").items() if x],
)
def test_a_released_function_takes_the_calls_that_it_took(release, name):
    before, now = released(f"{release}/interface.json")[name], record.interface()[name]
    if name == "estimate":  # with "auto-g", None still means 200 resamples and the paper's penalty
        before = [[*p[:2], "None"] if p[0] in ("bootstrap", "ebic") else p for p in before]
    defaults = {parameter: default for parameter, _, default in now}  # a required one may gain one
    before = [[p, kind, defaults.get(p) if old is None else old] for p, kind, old in before]
    positional = [parameter for parameter in before if parameter[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in before if parameter not in now] == []
    assert [new for new in now if new not in before and new[2] is None] == []


def test_results_have_their_documented_attributes():
    data = cgnet.paper_model().sample(200, seed=0)
    result = cgnet.estimate(data, 0.7, bootstrap=0)
    for thing, names in [
        (data, "sizes notes"),
        (result, "graph search failures simulation_error warnings"),
        (result.search, "graph score warnings shared"),
        (result.model, "graph warnings"),
    ]:
        assert [name for name in names.split() if not hasattr(thing, name)] == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_flag_is_still_there(release):
    now = record.flags()
    for command, flags in released(f"{release}/flags.json").items():
        assert set(flags) <= set(now[command])


@pytest.mark.parametrize("name", record.MODELS)
def test_the_released_numbers(name):
    now = record.results(name)
    for release in RELEASES:
        for key, before in released(f"{release}/results.json")[name].items():
            if (release, name, key) not in CORRECTED:
                assert now[key] == pytest.approx(before, rel=1e-6, abs=1e-6), (release, key)


@pytest.mark.parametrize(
    ("release", "study"),
    [(one, study) for one in RUNS for study in released(f"{one}/run/run.json")["studies"]],
)
def test_a_released_run_opens_whole_and_checks(release, study):
    run = record.HERE / release / "run"
    stored = pd.read_csv(run / f"{study}.csv")
    pd.testing.assert_frame_equal(
        experiments.summary(run, study)[stored.columns], stored, check_dtype=False, rtol=1e-5
    )
    if study.startswith(OF_THE_DEFAULT_ESTIMATE):
        with pytest.raises(ValueError, match="corrected in cgnet 0.3.0.*cgnet reproduce --study"):
            experiments.check(run, study)
    else:
        assert experiments.check(run, study)["rows"] == len(experiments.load(run, study))


@pytest.mark.parametrize("release", RUNS[1:])
def test_a_run_of_an_estimator_that_was_corrected_is_not_extended(release, tmp_path):
    run = shutil.copytree(record.HERE / release / "run", tmp_path / "run")
    before = {path: path.read_bytes() for path in run.iterdir()}
    with pytest.raises(ValueError, match="corrected.*cgnet reproduce --study robust --out NEW"):
        experiments.reproduce(run, "robust", replicates=2, jobs=1)
    assert {path: path.read_bytes() for path in run.iterdir()} == before


@pytest.mark.parametrize("release", RUNS)
def test_a_released_run_can_be_extended(release, tmp_path):
    run = shutil.copytree(record.HERE / release / "run", tmp_path / "run")
    before = experiments.load(run, "table1")
    experiments.reproduce(run, replicates=2, block_sizes=[4], jobs=1)
    after = experiments.load(run, "table1")
    assert len(after) == 2 * len(before)
    pd.testing.assert_frame_equal(after[after["replicate"] == 0], before)
