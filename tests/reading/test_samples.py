"""Simulated files that are easy to misread: each gives the right blocks, or advice that works."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from cgnet import Blocks, read_blocks
from cgnet.cli import commands, main

SAMPLES = Path(__file__).parent / "samples"
COLUMNS = dict(
    block="home", unit="member", treatment="vaccine", outcome="ill", covariates=["income", "region"]
)
FLAGS = "--block home --treatment vaccine --outcome ill --policy 0.7".split()
USUAL = "--unit member --covariates income region"
CLEAN = pd.read_csv(SAMPLES / "clean.csv")


def read(name, **options):
    return read_blocks(SAMPLES / name, **COLUMNS | options)


def same(data, table, **options):
    assert_frame_equal(data.to_frame(), Blocks.from_frame(table, **COLUMNS | options).to_frame())


@pytest.fixture
def analyze(tmp_path, capsys, monkeypatch):
    """Run the command as far as its blocks. Return them, or the error."""

    class Read(Exception):
        pass

    def stop(data, *args, **options):
        raise Read(data)

    def analyze(file, flags=USUAL):
        if isinstance(file, pd.DataFrame):
            file.to_csv(tmp_path / "data.csv", index=False, na_rep="NA")
            file = tmp_path / "data.csv"
        try:
            assert main(["analyze", *FLAGS, *shlex.split(flags), "--", str(SAMPLES / file)]) == 2
        except Read as read:
            return read.args[0]
        return capsys.readouterr().err

    monkeypatch.setattr(commands, "estimate", stop)
    return analyze


def advice(error, flag):
    """The flag with its value, as an error words it."""
    return re.search(rf'{flag} (?:"[^"]+"|\w+)', error)[0]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("clean.csv", None),
        ("merged-ids.xlsx", None),
        ("row-names.txt", "row name"),
        ("three-header-rows.csv", "extra headings on line 2, 3"),
    ],
)
def test_the_clean_table(name, note):
    data = read(name)
    same(data, CLEAN)
    assert [note in found for found in data.notes] == ([True] if note else [])
    assert not [note for note in read(name, unit=None).notes if "merged" in note]


def test_levels_that_differ_in_case(analyze):
    flags = "--unit member --covariates genotype"
    error = analyze("levels-differ-in-case.csv", flags)
    assert "'AA' (408 rows)" in error
    found = analyze(
        "levels-differ-in-case.csv", f"{flags} {advice(error, '--families')}"
    ).to_frame()
    expected = analyze("levels-renamed.csv", flags).to_frame()
    assert (pd.factorize(found.genotype)[0] == pd.factorize(expected.genotype)[0]).all()


def test_a_99_in_the_outcome(analyze):
    table = pd.read_csv(SAMPLES / "outcome-with-99.csv")
    error = analyze("outcome-with-99.csv")
    assert f"'99' (line {table.ill.argmax() + 2})" in error
    drop = f"{USUAL} {advice(error, '--na-values')} {advice(error, '--missing')}"
    same(
        analyze("outcome-with-99.csv", drop),
        table.astype({"ill": "Int64"}).replace({"ill": 99}, pd.NA),
        missing="drop",
    )
    real = analyze("outcome-with-99.csv", f"{USUAL} {advice(error, '--families')}")
    assert real.outcome.max() == 99


def test_advice_on_codes_adds_up_and_spares_other_columns(analyze):
    table = CLEAN.assign(home=np.arange(450) // 3)  # one home is 99
    table.loc[0, "ill"], table.loc[3, "income"], table.loc[6, "income"] = 99, -99, 99
    table.loc[9, "region"] = None
    flags = f"{USUAL} --missing drop"
    for _ in range(2):
        flags += " " + advice(analyze(table, flags), "--na-values")
    data = analyze(table, flags)
    assert list(data.ids) == list(range(150))
    assert data.to_frame().isna().sum()[["ill", "income", "region"]].tolist() == [1, 1, 1]


def test_points_that_may_mark_thousands(analyze):
    error = analyze("thousands-points.csv")
    assert "'1.648' (line 2)" in error and '--decimal ","' in error
    same(
        analyze("thousands-points.csv", f'{USUAL} --decimal ","'),
        pd.read_csv(SAMPLES / "thousands-plain.csv"),
    )


def test_three_decimals_are_not_refused(analyze):
    table = CLEAN.assign(income=(CLEAN.income / 100).round(3))
    data = analyze(table.assign(income=table.income.map("{:g}".format)))
    same(data, table)
    assert data.notes == ()
    data = analyze(table.assign(income=table.income.map("{:.3f}".format)))
    same(data, table)
    assert "read as decimals" in data.notes[0]


@pytest.mark.parametrize("flags", ["", "--incomplete drop"])
def test_a_typo_in_a_role(analyze, flags):
    error = analyze("typo-in-role.csv", f"{USUAL} {flags}")
    assert "'mother.' (line 2)" in error and "H001" not in error and "--incomplete" not in error


def test_numbers_with_a_label():
    data = read("top-coded.dta")
    stored = pd.read_stata(SAMPLES / "top-coded.dta", convert_categoricals=False)
    same(data, stored)
    assert data.values["income"].max() == 40 and "40 ('40 or more')" in data.notes[0]


def test_repeated_labels_stay_apart():
    data = read("repeated-labels.dta")
    names = {"South": "Other (0)", "North side": "Other (3)", "no": 0, "yes": 1}
    same(data, CLEAN.replace(names))
    assert "share a label" in data.notes[0]


def test_dates_are_elapsed_time():
    table = pd.read_csv(SAMPLES / "dates.csv")
    same(read("dates.csv"), table.assign(income=table.income.to_numpy("M8[D]").astype(float)))


def test_the_order_of_day_and_month_is_asked_for(analyze):
    table = CLEAN.assign(income=["01/02/1970", "02/02/1970", "03/01/1970"] * 150)
    error = analyze(table)
    assert "'01/02/1970' (line 2)" in error and "--date-order dmy or --date-order mdy" in error
    assert set(analyze(table, f"{USUAL} --date-order dmy").values["income"]) == {31, 32, 2}
    assert set(analyze(table, f"{USUAL} --date-order mdy").values["income"]) == {1, 32, 59}


@pytest.mark.parametrize("shuffled", [False, True])
def test_homes_that_are_numbered_in_each_village(analyze, shuffled):
    table = CLEAN.assign(village=np.arange(450) // 45, home=np.arange(450) // 3 % 15)
    table = table.sample(frac=1, random_state=0) if shuffled else table
    (note,) = analyze(table, "").notes
    assert "block=['village', 'home']" in note
    assert "name both in --block" in analyze(table)
    data = analyze(table, "--block village home")
    assert list(data.sizes) == [3] * 150 and data.notes == ()


def test_a_wide_file_gets_advice(analyze):
    df = CLEAN.pivot(index="home", columns="member")
    df = df.set_axis([f"{name}_{member}" for name, member in df], axis=1).reset_index()
    assert "the table is wide" in analyze(df)
    [warning] = analyze(df, "--treatment vaccine_child --outcome ill_child").edge_warnings
    assert "the table is wide" in warning


def test_ids_on_first_rows_only(analyze):
    data = analyze(CLEAN.assign(home=CLEAN.home.mask(CLEAN.home.duplicated(), "")))
    same(data, CLEAN)
    assert "block above" in data.notes[0]
    assert "Values are missing" in analyze(CLEAN.assign(home=CLEAN.home.mask(CLEAN.index % 3 == 1)))


@pytest.mark.parametrize(
    "row",
    [
        ["Household", "Who?", "Income (EUR)", "Where?", "1st dose?", "Were you ill?"],
        ["", "", "EUR", "", "", ""],
        ["", "", "-", "", "", "-"],
    ],
)
def test_one_more_row_of_titles(analyze, row):
    same(analyze(pd.concat([pd.DataFrame([row], columns=CLEAN.columns), CLEAN])), CLEAN)


def test_a_first_row_with_typos_is_not_taken_for_titles(analyze):
    table = CLEAN.astype(str)
    table.loc[0, ["income", "ill"]] = "lots", "maybe"
    assert "'lots' (line 2)" in analyze(table)
