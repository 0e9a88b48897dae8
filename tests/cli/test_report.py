"""What the report says, which files it may replace, and what is run for each kind of output."""

import html
import json
import re
import shlex
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import cgnet
from cgnet import parallel
from cgnet.cli import commands, folder, main
from cgnet.inference import crosschecks, roles
from cgnet.search.learning import Search

RELEASED = Path(__file__).parents[1] / "released/066906a/report"


def page():
    """The report's words, without its tags."""
    body = Path("out/report.html").read_text("utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def fail(*args, **options):
    raise AssertionError("this should not have run")


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("name", folder.FILES)
def test_a_users_file_is_refused_before_the_analysis(run, homes, monkeypatch, name, earlier):
    shutil.copytree(RELEASED, "out") if earlier else Path("out").mkdir()
    Path("out", name).write_text("source,target\n1,2\n")
    before = contents()
    monkeypatch.setattr(commands, "read_blocks", fail)
    assert name in run(homes, "--out", "out", status=2).err
    assert contents() == before


def test_a_table_like_ours_is_not_ours_without_the_page(run, homes):
    Path("out").mkdir()
    shutil.copy(RELEASED / "curve.csv", "out")
    assert "curve.csv" in run(homes, "--out", "out", status=2).err


def test_a_file_that_appears_during_the_analysis_is_kept(run, homes, monkeypatch):
    def estimate(*args, **options):
        Path("out").mkdir()
        Path("out/ties.csv").write_text("mine")
        return cgnet.estimate(*args, **options)

    monkeypatch.setattr(commands, "estimate", estimate)
    run(homes, "--out", "out", status=2)
    assert contents() == {"ties.csv": b"mine"}


def test_earlier_reports_are_replaced_and_other_files_kept(run, homes):
    shutil.copytree(RELEASED, "out")
    Path("out/mine.txt").write_text("mine")
    table = homes.assign(role=["a", "b", "c"] * 150)
    for flags in "--unit role", "--unit role --estimator auto-g", "--no-checks", "":
        before = contents()
        run(table, "--out", "out", *flags.split())
        assert contents()["report.html"] != before["report.html"]
    assert contents()["mine.txt"] == b"mine"


def test_the_report_starts_with_the_answer_and_the_plain_means(run, homes):
    found = json.loads(run(homes, "--out", "out", "--json").out)
    text, overall = page(), found["effects"]["overall"]["estimate"]
    opening = text.partition("What the data show")[0]
    assert "a 70% chance of treatment, instead of a 30% chance" in opening
    assert f"everyone is estimated to lower it by {-100 * overall:.1f} percentage points" in opening
    assert "450 people, in 150 blocks" in text and f"{homes.vaccine.mean():.1%} were" in text
    others = homes.groupby("home")["vaccine"].transform("sum") - homes["vaccine"]
    for band, count in ("none", 0), ("25% to 50%", 1), ("all", 2):
        cells = homes[others == count].groupby("vaccine")["ill"].agg(["size", "mean"]).to_numpy()
        assert f"{band} " + " ".join(f"{n:.0f} {100 * mean:.1f}" for n, mean in cells) in text
    assert "leaves out each of the 150 blocks" in text
    assert "other members' vaccine → own ill" in text and "vaccine→ill" not in text


def test_the_means_on_a_network_follow_the_direction_of_its_ties(run, homes):
    pd.DataFrame({"source": range(449), "target": range(1, 450)}).to_csv("ties.csv", index=False)
    table = homes.assign(id=range(450), ill=homes["vaccine"].shift(fill_value=0))
    found = json.loads(run(table, "--id", "id", "--edges", "ties.csv", "--directed", "--json").out)
    shown = {(x["others"], x["mean"]) for x in found["observed"] if x["others"] in ("none", "all")}
    assert shown - {("none", None), ("all", None)} == {("none", 0), ("all", 1)}


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_variable_labels_are_shown(run, homes, kind):
    labels = {"home": "Household", "vaccine": "Had the <flu> vaccine", "ill": "Fell ill"}
    getattr(pyreadstat, f"write_{kind}")(homes, f"data.{kind}", column_labels=labels)
    assert "Fell ill" in run(f"data.{kind}", "--out", "out").out
    assert "“vaccine” (Had the <flu> vaccine)" in page() and "Household" in page()
    run(f"data.{kind}", "--out", "out")


def test_the_command_in_the_report_reproduces_it(run, homes):
    table = homes.assign(**{"it's age": np.arange(450) % 37, "role": ["a", "b", "c"] * 150})
    table.loc[4, "it's age"] = -99
    flags = "--unit role --policy a=1 b=0 c=.5 --na-values -99 NA --missing drop --level .9"
    run(table, "--covariates", "it's age", *flags.split(), "--out", "out")
    [command] = re.findall(r"cgnet (analyze .* --out report)", page())
    assert main(shlex.split(command)) == 0
    assert contents() == {path.name: path.read_bytes() for path in Path("report").iterdir()}


def test_where_nothing_is_identified_nothing_agrees_or_is_drawn(run, homes):
    text = run(homes.assign(vaccine=[1, 0, 0] * 150), "--out", "out").out
    for words in " ".join(text.split()), page():
        assert "nothing to cross-check" in words and "estimates agree" not in words
    assert "cannot answer the question" in page()
    assert "<img" not in Path("out/report.html").read_text("utf-8")


def test_the_note_on_missing_values_counts_every_column(run, homes):
    table = homes.assign(**{f"x{k}": np.arange(450) % (11 + k) for k in range(7)})
    for k in range(7):
        table.loc[:k, f"x{k}"] = np.nan
    flags = ["--covariates", *table.columns[3:], "--missing", "drop", "--json", "--no-checks"]
    [note] = json.loads(run(table, *flags).out)["notes"]
    assert "7 of 450 rows" in note and "3 in 'x2', 2 in 'x1' and 1 in 'x0'." in note


def test_printing_runs_no_search_and_no_other_estimator(run, homes, monkeypatch):
    monkeypatch.setattr(Search, "run", fail)
    monkeypatch.setattr(crosschecks.CrossChecks, "run", fail)
    assert "use --checks." in run(homes).out
    run(homes, "--out", "out", "--no-checks")
    assert "search for ties was not run" in page()
    data = cgnet.Blocks.from_frame(homes, block="home", treatment="vaccine", outcome="ill")
    result = cgnet.estimate(data, 0.7, 0.3)
    assert "summary(checks=True)" in repr(result) and "Spillover" in result._repr_html_()

    many = {f"x{k}": x for k, x in enumerate(np.random.default_rng(0).random((30, 450)))}
    found = json.loads(run(homes.assign(**many), "--json", "--covariates", *many).out)
    assert found["ties"] is None and "--checks" in found["network"][0]


def test_the_json_has_checks_and_frequencies_on_request(run, homes, monkeypatch, capsys):
    monkeypatch.setattr("cgnet.inference.estimation.RESAMPLES", 4)
    run(homes)
    command = "analyze data.csv --block home --treatment vaccine --outcome ill --policy .7 --json"
    main(command.split())
    quick = json.loads(capsys.readouterr().out)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(parallel, "Progress", partial(parallel.Progress, disable=False))
    main([*command.split(), "--checks"])
    out, err = capsys.readouterr()
    full = json.loads(out)
    assert list(quick["checks"]) == ["robust"] and len(full["checks"]) == 5
    assert quick["ties"] == full["ties"] != []
    assert quick["tie_frequency"][0]["frequency"] is None
    assert full["tie_frequency"][0]["frequency"] == 1
    assert "Checks:" in err and "Tie frequencies:" in err


def test_a_check_that_cannot_run_says_why(run, homes, monkeypatch):
    found = json.loads(run(homes, "--assignment", "fixed", "--checks", "--json").out)
    assert "fixed share" in found["skipped_checks"]["ipw"]

    def refuse(*args):
        raise ValueError("It is too large.")

    monkeypatch.setattr(Search, "run", refuse)
    text = " ".join(run(homes, "--out", "out").out.split())
    for words in text, page():
        assert "Could not run: auto-g, doubly-robust, ipw. It is too large." in words
        assert "The ties could not be learned. It is too large." in words
    data = cgnet.Blocks.from_frame(homes, block="home", treatment="vaccine", outcome="ill")
    assert cgnet.estimate(data, 0.7).skipped_checks["auto-g"] == "It is too large."


def test_running_out_of_memory_is_no_traceback(run, homes, monkeypatch):
    def exhaust(*args, **options):
        raise MemoryError

    monkeypatch.setattr(commands, "estimate", exhaust)
    assert "not enough memory" in run(homes, status=2).err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_a_thousand_covariates_are_refused_under_a_cap(homes, tmp_path):
    many = pd.DataFrame(np.random.default_rng(0).random((450, 1000))).add_prefix("x")
    homes.join(many).to_parquet(tmp_path / "data.parquet")
    flags = "--block home --treatment vaccine --outcome ill --policy 0.7 --covariates".split()
    command = [sys.executable, "-m", "cgnet", "analyze", "data.parquet", *flags, *many]
    capped = ["sh", "-c", 'ulimit -v 4194304 && OPENBLAS_NUM_THREADS=1 exec "$@"', "sh", *command]
    done = subprocess.run(capped, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "the limit is 4 GB. Use fewer covariates" in done.stderr


def test_role_effects_are_the_same_from_either_gram_matrix(homes, monkeypatch):
    many = pd.DataFrame(np.random.default_rng(0).random((450, 8))).add_prefix("x")
    table = homes.join(many).assign(role=["a", "b", "c"] * 150)
    columns = dict(block="home", unit="role", treatment="vaccine", outcome="ill")
    data = cgnet.Blocks.from_frame(table, **columns, covariates=list(many))
    by_terms = roles.role_estimates(data)
    monkeypatch.setattr(roles, "MANY_TERMS", 0)
    by_blocks = roles.role_estimates(data)
    assert by_blocks.value == pytest.approx(by_terms.value, abs=1e-10)
    assert by_blocks.error == pytest.approx(by_terms.error, abs=1e-10)
