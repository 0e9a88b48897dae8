"""Simulated networks as people publish them: each gives the right ties, or advice that works."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from cgnet import CgnetWarning, estimate, read_blocks
from cgnet.cli import commands, main

SAMPLES = Path(__file__).parent / "samples/networks"
COLUMNS = dict(id="id", treatment="a", outcome="y", covariates=["x"])
FLAGS = "--id id --treatment a --outcome y --policy 0.75 --versus 0.25 --bootstrap 0"
VILLAGES = " ".join(f"villages/v{k}.csv" for k in range(1, 11))


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "networks"))


@pytest.fixture
def load(capsys, monkeypatch):
    """Run the command as far as its blocks. Return them, or the error."""

    class Read(Exception):
        pass

    def stop(data, *args, **options):
        raise Read(data)

    def load(words):
        with monkeypatch.context() as patch:
            patch.setattr(commands, "estimate", stop)
            try:
                assert main(["analyze", *FLAGS.split(), *shlex.split(words)]) == 2
            except Read as read:
                return read.args[0]
        return capsys.readouterr().err

    return load


@pytest.fixture
def analyze(capsys):
    def analyze(words):
        assert main(["analyze", *f"{words} {FLAGS} --covariates x --json".split()]) == 0
        printed = capsys.readouterr()
        assert printed.err == ""
        return json.loads(printed.out)

    return analyze


def ties(data, index=0):
    """Who influences whom, with each person known by their outcome and treatment, not their id."""
    assert not isinstance(data, str), data
    known_as = list(zip(data.outcome, data.treatment, strict=True))
    ends = zip(*data.measured.lists[index].matrix.nonzero(), strict=True)
    return sorted((known_as[source], known_as[target]) for target, source in ends)


CONTROL = ties(read_blocks(SAMPLES / "people.csv", edges=SAMPLES / "edges.csv", **COLUMNS))


@pytest.mark.parametrize(
    ("words", "note"),
    [
        ("people.csv --edges no-header.txt", "no header"),
        ("people.csv --edges comment-header.txt", "no header"),
        ("people.csv --edges ego-alter.csv", None),
        ("people.csv --edges matrix.csv.gz", None),
        ("people.csv --edges ties.graphml", None),
        ("people.csv --edges ties.gml", "'label' was taken for the person's id"),
        ("people.csv --edges ties.net", None),
        ("people-restart.csv --block village --edges edges-restart.csv", "within 'village'"),
        (f"people.csv --edges {VILLAGES}", "cover different people, and were joined"),
        (f"people.csv --block village --edges {VILLAGES}", "were joined"),
        ("people.csv --edges all-pairs.csv", "in 'tie' was taken to mean no tie, in 7300 rows"),
        ("people-100000.csv --edges edges-1e05.csv", None),
        ("people-padded.csv --edges edges.csv", None),
    ],
)
def test_each_form_gives_the_ties_of_the_plain_list(load, words, note):
    data = load(words)
    assert ties(data) == CONTROL and len(CONTROL) == 2 * 500 and len(data.edges) == 1
    assert [note in found for found in data.notes] == ([True] if note else [])


def test_more_files_than_kinds_of_tie_may_be_joined(load):
    last = pd.read_csv("villages/v10.csv")
    last[:-1].to_csv("villages/v10.csv", index=False)
    Path("villages/v11.csv").write_text("source,target\n401,402\n")
    people = pd.read_csv("people.csv")
    more = people[:2].assign(id=[401, 402], village=11)
    pd.concat([people, more]).to_csv("people.csv", index=False)
    assert "500 ties in edges" in repr(load(f"people.csv --edges {VILLAGES} villages/v11.csv"))


def test_ids_that_restart_need_their_block_in_the_table_and_in_the_list(load):
    assert "name it in --block" in load("people-restart.csv --edges edges-restart.csv")
    edges = pd.read_csv("edges-restart.csv")
    edges.drop(columns="village").to_csv("wave1.csv", index=False)
    error = load("people-restart.csv --block village --edges wave1.csv")
    assert "Add the column 'village' to it, or give a list for each village" in error
    for village, part in edges.groupby("village"):
        part.drop(columns="village").to_csv(f"villages/v{village}.csv", index=False)
    assert ties(load(f"people-restart.csv --block village --edges {VILLAGES}")) == CONTROL


@pytest.mark.parametrize("drop", ["", "--unknown-ids drop"])
def test_a_list_that_counts_from_0_is_refused_until_it_is_mended(load, drop):
    error = load(f"people.csv --edges from-zero.csv {drop}")
    assert "count from 0, and the table's from 1. If so, add 1 to every id" in error
    assert "--unknown-ids" not in error
    (pd.read_csv("from-zero.csv") + 1).to_csv("mended.csv", index=False)
    assert ties(load("people.csv --edges mended.csv")) == CONTROL


def test_0_for_nobody_can_be_declared(load):
    """Without the last person's ties, the list looks as if it counted from 0."""
    edges = pd.read_csv("edges.csv").query("source < 400 and target < 400")
    pd.concat([edges, edges[:3].assign(target=0)]).to_csv("zero.csv", index=False)
    flag = re.search(r'--na-values "\S+"', load("people.csv --edges zero.csv"))[0]
    assert len(load(f"people.csv --edges zero.csv {flag}").edges["zero"]) == len(edges)


def test_each_sheet_is_a_list(load):
    data = load("people.csv --edges two-lists.xlsx")
    assert "500 ties in friends, 200 ties in kin" in repr(data) and ties(data) == CONTROL


@pytest.mark.parametrize("swap", [False, True])
def test_each_file_has_its_own_encoding(load, swap):
    people, edges = Path("people-cp1251.csv"), Path("ties-utf8.csv")
    expected = set(map(frozenset, pd.read_csv(edges)[["source", "target"]].to_numpy()))
    if swap:
        people.write_bytes(people.read_bytes().decode("cp1251").encode())
        edges.write_bytes(edges.read_bytes().decode().encode("cp1251"))
    words = f"{people} --id name --edges {edges} --treatment told --outcome score"
    if not swap:  # otherwise the people's names show the list's code page
        assert "name its --encoding" in load(words)
        words += " --encoding cp1251"
    [found] = load(words).edges.values()
    assert set(map(frozenset, found.to_numpy())) == expected


def test_the_named_influence_those_who_named_them(load, analyze):
    nominated = load("nominations.csv --nominations friend1 friend2")
    assert ties(nominated) == ties(load("nominations.csv --edges named-to-namer.csv --directed"))
    found = analyze("nominations.csv --nominations friend1 friend2 --only-listed")
    assert found["effects"]["spillover"]["estimate"] == pytest.approx(1, abs=0.25)
    assert "the person named is taken to influence the one who named them" in found["notes"][-1]
    assert "other way round" not in " ".join(found["warnings"])


def test_ties_the_wrong_way_round_give_a_warning_whose_advice_works(analyze):
    words = "nominations.csv --edges namer-to-named.csv --directed"
    wrong, right = analyze(words), analyze(f"{words} --reverse-edges")
    assert re.search("far better the other way round.*--reverse-edges", " ".join(wrong["warnings"]))
    assert "'from' is taken to influence the person in 'to'" in wrong["notes"][-1]
    assert "'to' is taken to influence the person in 'from'" in right["notes"][-1]
    assert "other way round" not in " ".join(right["warnings"])
    assert right["effects"]["spillover"]["estimate"] == pytest.approx(1, abs=0.25)


def test_many_dropped_ties_give_a_warning_with_their_share(load, analyze):
    assert "--unknown-ids drop" in load("respondents.csv --edges edges.csv")
    kept = pd.read_csv("edges.csv").isin(set(pd.read_csv("respondents.csv")["id"])).all(axis=1)
    warning = rf"{sum(~kept)} of 500 ties \({1 - kept.mean():.0%}\).*the spillover shrinks"
    found = analyze("respondents.csv --edges edges.csv --unknown-ids drop")
    assert re.search(warning, " ".join(found["warnings"]))
    with pytest.warns(CgnetWarning, match=warning):
        data = read_blocks("respondents.csv", edges="edges.csv", unknown_ids="drop", **COLUMNS)
    with pytest.warns(CgnetWarning, match=warning):
        estimate(data, 0.75, 0.25)
