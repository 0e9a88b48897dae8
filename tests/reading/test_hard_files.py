"""Simulated files that are easy to misread: each gives the right result, or advice that works."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from cgnet import Blocks, estimate, read_blocks
from cgnet.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")

TABLES, GRAPHS = (Path(__file__).parent / "samples" / name for name in ("tables", "graphs"))
HOMES = dict(block="home", treatment="a", outcome="y")
VACCINE = dict(block="home", treatment="vaccine", outcome="ill", covariates=["age"])


def read(name, **options):
    return read_blocks(TABLES / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("float_ids.dta", HOMES | {"block": "hhid"}, "'hhid' .* single precision"),
        ("minus_one.csv", HOMES | {"outcome": "vote"}, r"na_values={'vote': \[-1\]}"),
        ("code9.csv", dict(block="b", treatment="A", outcome="Y"), r"na_values={'Y': \[9\]}"),
        ("panel.csv", HOMES | {"id": "pid"}, "more than one row.*select one with where="),
        ("stray_label.dta", HOMES | {"outcome": "ill"}, "encoding="),
        ("formulas.xlsx", VACCINE | {"covariates": "old"}, "'old' were never calculated.*save"),
        ("with_model.RData", VACCINE, "saveRDS"),
    ],
)
def test_a_table_is_refused_with_its_cause(name, options, message):
    with pytest.raises(ValueError, match=message) as error:
        read(name, **options)
    assert "damaged" not in str(error.value)


def test_rounded_ids_are_refused_in_memory_too():
    with pytest.raises(ValueError, match="single precision"):
        Blocks.from_frame(pd.read_stata(TABLES / "float_ids.dta"), **HOMES | {"block": "hhid"})


def test_a_stray_byte_is_read_under_its_code_page():
    data = read("stray_label.dta", **VACCINE | {"treatment": "a"}, encoding="latin-1")
    assert "under one año" in data.notes[0]


def test_formulas_matter_only_in_the_columns_that_are_used():
    assert_frame_equal(*(read(x, **VACCINE).to_frame() for x in ("formulas.xlsx", "values.xlsx")))
    frame = read("values.xlsx", **VACCINE | {"covariates": ["age", "old"]}).to_frame()
    assert frame["old"].equals((frame["age"] > 50).astype(int))


def test_an_index_counts_as_a_column_and_an_ods_file_opens():
    table = pd.read_parquet(TABLES / "indexed.parquet")
    data = read("indexed.parquet", **VACCINE | {"covariates": "person"}).to_frame()
    assert_frame_equal(
        data, Blocks.from_frame(table, **VACCINE | {"covariates": "person"}).to_frame()
    )
    expected = Blocks.from_frame(table, **VACCINE).to_frame()
    assert_frame_equal(read("plain.ods", **VACCINE).to_frame(), expected)


def test_the_codes_of_a_labelled_scale_are_used_when_asked_for():
    frame = read("scale.sav", **VACCINE, families={"ill": "continuous"}).to_frame()
    codes = pd.read_spss(TABLES / "scale.sav", convert_categoricals=False)
    assert_frame_equal(frame, Blocks.from_frame(codes, **VACCINE).to_frame(), check_dtype=False)


def test_a_labelled_column_of_0_and_1_is_a_policy():
    labelled = read("labelled_policy.dta", **HOMES, covariates="child")
    codes = pd.read_stata(TABLES / "labelled_policy.dta", convert_categoricals=False)
    plain = Blocks.from_frame(codes, **HOMES, covariates="child")
    assert set(labelled.to_frame()["child"]) == {"adult", "child"}
    assert_frame_equal(*(estimate(x, "child", 0.5, seed=0).tidy() for x in (labelled, plain)))


def test_a_report_quotes_no_id_or_remark_but_says_what_was_selected(tmp_path, capsys):
    table = pd.read_csv(TABLES / "private.csv").assign(wave=2)
    table.to_csv(path := tmp_path / "private.csv")
    flags = "--block home --covariates job --treatment a --outcome y --policy 0.6 --where wave=2"
    assert main(["analyze", str(path), *flags.split(), "--no-checks", "--out", str(tmp_path)]) == 0
    printed, page = capsys.readouterr(), (tmp_path / "report.html").read_text("utf-8")
    for column in table["home"], table["job"]:
        rarest = column.value_counts().idxmin()[:20]
        assert rarest in printed.err and rarest not in printed.out + page
    assert "rows were selected" in page


def ties(name, **options):
    columns = dict(id="person_id", treatment="a", outcome="y")
    data = read_blocks(GRAPHS / "people.csv", edges=GRAPHS / name, **columns, **options)
    return set(map(frozenset, data.edges["edges"].to_numpy()))


RIGHT = set(map(frozenset, pd.read_csv(GRAPHS / "edges.csv").to_numpy()))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("capitals.graphml", {}),
        ("comment.net", {}),
        ("windows.net", {}),
        ("gephi.gexf", {}),
        ("no_underscore.gml", {"node_id": "personid"}),
        ("zero_codes.csv", {"na_values": {"person_id": [0]}}),
        ("layers.csv", {"edges_where": {"layer": "friend"}}),
    ],
)
def test_a_network_gives_the_right_ties(name, options):
    assert ties(name, **options) == RIGHT and len(RIGHT) == 150


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("no_underscore.gml", "node_id='key' or node_id='personid'"),
        ("one_id_blank.graphml", "1 node with no 'person_id'.*Give each node an id"),
        ("matrix.dl", "UCINET.*Export its ties as CSV"),
        ("edgelist.dl", "UCINET.*Export its ties as CSV"),
        ("layers.csv", "differ in 'layer': friend, kin.*edges_where="),
    ],
)
def test_a_network_is_refused_with_advice(name, message):
    with pytest.raises(ValueError, match=message):
        ties(name)


PANEL = pd.read_csv(TABLES / "panel.csv")


@pytest.mark.parametrize("form", ["csv", "dta", "frame"])
@pytest.mark.parametrize("wave", [2, "2", 2.0])
def test_one_wave_is_selected(tmp_path, form, wave):
    table = PANEL.assign(y=PANEL["y"].where(PANEL["wave"] == 2, -99))  # which would be refused
    options = HOMES | dict(id="pid", where={"wave": wave})
    if form == "frame":
        data = Blocks.from_frame(table, **options)
    else:
        table.to_csv(tmp_path / "panel.csv")
        table.to_stata(tmp_path / "panel.dta", value_labels={"wave": {1: "a", 2: "b", 3: "c"}})
        data = read_blocks(tmp_path / f"panel.{form}", **options)
    rows = PANEL.query("wave == 2")
    assert_frame_equal(data.to_frame(), Blocks.from_frame(rows, **HOMES).to_frame())
    assert data.notes[0].startswith(f"{len(rows)} of {len(PANEL)} rows were selected")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"wave": [2, 7]}, "asks for 7 in 'wave', whose values are '1', '2', '3'"),
        ({"wave": "2 or True"}, "asks for '2 or True'"),
        ({"round": 2}, "names 'round'"),
        ({"wave": 1, "pid": []}, "No rows are left"),
        ("wave == 2", "where must be a Mapping"),
    ],
)
def test_a_selection_that_fits_nothing_is_refused(where, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Blocks.from_frame(PANEL, **HOMES, where=where)


def test_ties_to_people_who_were_not_selected_are_dropped_and_not_given_to_others():
    people = pd.DataFrame({"village": np.repeat([1, 2], 4), "id": [1, 2, 3, 4] * 2})
    people = people.assign(a=[0, 1] * 4, y=range(8), adult=[1, 1, 1, 0] * 2)
    edges = pd.DataFrame({"village": [1, 1, 2], "source": [1, 3, 1], "target": [2, 4, 3]})
    options = dict(block="village", id="id", treatment="a", outcome="y", edges=edges)
    data = Blocks.from_frame(people, **options, where={"village": 1, "adult": 1})
    assert data.edges["edges"].to_numpy().tolist() == [[1, 2]]
    assert "dropped 2 ties to people whose rows were left out" in data.notes[1]


@pytest.mark.parametrize("command", ["analyze --policy 0.6", "trial"])
def test_both_commands_select_rows_and_ties_and_say_so(tmp_path, capsys, command):
    people = pd.read_csv(GRAPHS / "people.csv")
    waves = pd.concat([people.assign(wave="end", y=people["y"] * 2), people.assign(wave="start")])
    waves.to_csv(tmp_path / "waves.csv", index=False)
    layers = pd.read_csv(GRAPHS / "layers.csv").set_axis(["one", "other", "layer"], axis=1)
    layers.iloc[:, ::-1].to_csv(tmp_path / "layers.csv", index=False)

    def run(table, edges, flags=""):
        name, *more = f"{command} --id person_id --treatment a --outcome y --json {flags}".split()
        assert main([name, str(table), "--edges", str(edges), *more]) == 0
        return json.loads(capsys.readouterr().out)

    flags = "--where wave=start --edges-where layer=friend --edge-columns one other"
    found = run(tmp_path / "waves.csv", tmp_path / "layers.csv", flags)
    assert found["effects"] == run(GRAPHS / "people.csv", GRAPHS / "edges.csv")["effects"]
    notes = " ".join(found["notes"])
    assert "60 of 120 rows were selected: those in which 'wave' is start." in notes
    assert "150 of 231 rows were selected: those in which 'layer' is friend." in notes
    assert "--where wave=start" in found["command"]
