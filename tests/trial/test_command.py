"""``cgnet trial``: its outputs agree with the library, quote no row, and replace no other file."""

import base64
import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cgnet import analyze_trial
from cgnet.cli import main

ARMS = "--block village --arm arm --outcome y".split()
pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(table, *flags, status=0, **saving):
        table.to_csv("data.csv", index=False, **saving)
        found = main(["trial", "data.csv", *flags])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


def test_the_report_holds_the_librarys_numbers_and_its_own_command(run, villages, capsys):
    table = villages.assign(y=villages["y"] + 10, a=villages["a"].map({0: "dummy", 1: "drug"}))
    table["sex"] = table["sex"].replace("f", "<b>fé")
    flags = "--treatment a --treated drug --strata district --by sex --covariates x --level 0.9"
    saving = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
    printed = run(
        table, *ARMS, *flags.split(), "--encoding", "cp1252", "--json", "--out", "out", **saving
    )
    options = {"treatment": "a", "treated": "drug", "strata": "district", "by": "sex", "level": 0.9}
    trial = analyze_trial(table, block="village", arm="arm", outcome="y", covariates="x", **options)
    found = json.loads(printed.out)
    pd.testing.assert_frame_equal(pd.DataFrame(found["effects"]), trial.tidy())
    pd.testing.assert_frame_equal(pd.read_csv("out/effects.csv"), trial.tidy())
    assert found["p_values"] == pytest.approx(trial.p_values.to_dict())
    page = Path("out/report.html").read_text("utf-8")
    assert "within each of 3 strata" in page and "No spillover" in page and "<b>" not in page
    assert f"{trial.tidy()['estimate'][0]:.2f}" in page and page.count("<img") == 1
    assert main([*shlex.split(found["command"])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == found


def test_a_network_from_files(run, villages):
    ids = villages["id"]
    edges = pd.DataFrame({"source": ids, "target": np.roll(ids, 1)})
    edges.to_csv("ties.csv", index=False)
    flags = "--id id --edges ties.csv --directed --treatment coin --probability p --outcome y"
    options = {"id": "id", "edges": edges, "directed": True, "probability": "p"}
    trial = analyze_trial(villages, treatment="coin", outcome="y", **options)
    text = run(villages, *flags.split(), "--out", "out").out
    assert f"{trial.tidy()['estimate'][1]:.4f}" in text and "within two steps" in " ".join(
        text.split()
    )


def test_nothing_that_is_written_quotes_a_row(run, villages):
    table = villages.assign(village="zq7v" + villages["village"].astype(str), job="farm")
    table.loc[::2, "job"] = "shop"
    table.loc[[0, 1, 2], ["village", "job"]] = (
        ["ZQ7V0", "farm"],
        ["zq7v0", "zq7 ill"],
        ["zq7v0", "shop"],
    )
    table.loc[[3, 230], "sex"], table.loc[[3, 230], "y"] = "zq7 secret", [7.31428, 1.23457]
    table.loc[4, ["village", "arm"]] = "zq7 alone", 73142
    printed = [
        run(table, *ARMS, "--by", "sex", "--covariates", "job", *x)
        for x in ([], ["--json", "--out", "out"])
    ]
    files = [path.read_text("utf-8") for path in Path("out").iterdir()]
    drawn = [base64.b64decode(x).decode() for x in re.findall(r"base64,([^\"]+)", "".join(files))]
    words = re.findall(r">([^<]+)</text>", "".join(drawn))
    files = [html.unescape(re.sub(r"base64,[^\"]+", "", text)) for text in files]
    written = "\n".join([printed[0].out, printed[1].out, *files, *words]).lower()
    assert not re.search(r"zq7|7\.314|1\.2345|73142|\((line|row) \d", written)
    assert "zq7" in printed[0].err and "for privacy" in written
    # With both other subgroups shown, the two people's outcomes would follow from the total.
    assert len(json.loads(printed[1].out)["effects"]) == 2


def test_a_few_treated_people_cannot_be_worked_out_from_their_arm(run, villages):
    table = villages.assign(a=1 * (villages.index == villages["arm"].idxmax()))
    found = json.loads(run(table, *ARMS, "--treatment", "a", "--json").out)
    assert [row["effect"] for row in found["effects"]] == ["overall"]


def test_a_report_replaces_only_an_earlier_one(run, villages):
    for _ in range(2):
        run(villages, *ARMS, "--out", "out")
    Path("out/means.csv").write_text("mine")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert "means.csv" in run(villages, *ARMS, "--out", "out", status=2).err
    analyze = "analyze data.csv --block village --treatment a --outcome y --policy 1 --out out"
    assert main(analyze.split()) == 2
    assert before == {path: path.read_bytes() for path in Path("out").iterdir()}


def test_advice_names_flags(run, villages):
    error = run(villages, "--block", "village", "--arm", "a", "--outcome", "y", status=2).err
    assert "give --treatment and leave out --arm" in error
