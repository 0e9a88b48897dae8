"""Blocks.from_frame catches what would be misread, and lets ordinary data pass."""

import datetime

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from pandas.testing import assert_frame_equal

from cgnet import Blocks, ipw

N = 240
ROW = np.arange(N)
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "home": ROW // 4,
        "who": ROW % 4,
        "x": RNG.standard_normal(N),
        "A": RNG.integers(2, size=N),
        "Y": RNG.integers(2, size=N),
    }
)
COLUMNS = dict(block="home", unit="who", treatment="A", outcome="Y", covariates="x")


def make(table=TABLE, **options):
    return Blocks.from_frame(table, **COLUMNS | options)


def notes_on_codes(data):
    """All notes but the one which says that a few whole numbers were taken as continuous."""
    return [note for note in data.notes if "a few whole numbers" not in note]


def with_x(usual, *first):
    usual = list(usual)
    return TABLE.assign(x=[*first, *(usual[i % len(usual)] for i in range(N - len(first)))])


@pytest.mark.parametrize(
    ("usual", "codes"),
    [
        ([0, 1], [9]),
        ([0, 1], [8, 9]),
        ([0, 1], [-1]),
        ([1, 2], [-9, 99]),
        (range(1, 6), [98, 99]),
        (range(1, 11), [-99]),
        (range(10), [-9, -99]),
        (range(101), [-99]),
        (range(100), [999]),
        (np.linspace(-30, 30), [-99]),
        (np.linspace(15, 45), [999.9]),
    ],
)
def test_a_code_for_missing_is_refused(usual, codes):
    table = with_x(usual, *codes)
    with pytest.raises(ValueError, match=r"\(row 0\)") as error:
        make(table)
    assert f"na_values={ ({'x': sorted(codes)}) }" in str(error.value)
    declared = make(table, na_values={"x": codes}, missing="drop")
    assert declared.to_frame()["x"].isna().sum() == len(codes)
    assert make(table, families={"x": "continuous"}).values["x"][0] == codes[0]


@pytest.mark.parametrize(
    ("usual", "codes"),
    [
        (range(1, 6), [9]),
        ([-1, 0, 1], [-1]),
        ([0, 1], [0.5]),
        ([0, 1], [250]),
        (range(20, 51), [99]),
        (range(500, 9000, 99), [-9]),
        (range(18, 90), [99] * 30),
    ],
)
def test_a_doubtful_code_gets_a_note(usual, codes):
    (note,) = notes_on_codes(make(with_x(usual, *codes)))
    assert f"na_values={{'x': [{codes[0]}]}}" in note


@pytest.mark.parametrize(
    "table",
    [
        with_x(range(18, 80), 99),
        with_x(range(100)),
        with_x(range(11)),
        with_x(range(1, 10)),
        with_x([0, 0, 0, 1, 1, 2, 3, 5], 9),
        with_x(range(-9, 10)),
        with_x([7, 8, 9]),
        with_x([5, 6, 7, 8, 9]),
        with_x([95, 96, 97, 98, 99]),
        with_x([0, 99]),
        with_x([20200131, 20200199, 20500000]),
        with_x(["1:10", "1:20", "1:40"]),
        with_x(["18-24", "25-34", "35-44"]),
        with_x(["2019-20", "2020-21", "2021-22"]),
        with_x(["10 to 20", "21 to 30", "31 to 40"]),
    ],
)
def test_ordinary_values_are_not_taken_for_codes(table):
    data = make(table)
    assert notes_on_codes(data) == [] and list(data.to_frame().x) == list(table.x)


def test_seeded_counts_ages_and_scores_are_never_refused():
    rng = np.random.default_rng(1)
    for _ in range(25):
        z = rng.standard_normal(N)
        for x in np.exp(z), np.exp(2 + z), 50 + 15 * z, 3 * z, 30 * z, -np.log(rng.random(N)):
            assert make(TABLE.assign(x=np.floor(x))).describe().family["x"] == "continuous"


def test_a_slip_of_case_is_merged_with_a_note_unless_declared():
    table = with_x(["AA", "B", "C"], "aa", "aa")
    data = make(table)
    assert set(data.to_frame().x) == {"AA", "B", "C"} and "'aa' as 'AA'" in data.notes[0]
    for data in make(table, families={"x": "categorical"}), make(table.astype({"x": "category"})):
        assert set(data.to_frame().x) == {"AA", "aa", "B", "C"} and "kept apart" in data.notes[0]


def test_case_does_not_matter_in_yes_and_no_or_in_a_treatment():
    assert make(with_x(["yes", "Yes", "no", "NO"])).values["x"].sum() == N / 2
    arms = TABLE.assign(A=["drug", "Drug", "placebo", "placebo"] * 60)
    assert make(arms, treated="drug").treatment.sum() == N / 2
    assert list(make(TABLE.assign(A=["a", "A"] * 120), treated="a").treatment[:2]) == [1, 0]


DAYS = pd.to_datetime(["1969-12-31", "1970-01-13", "1971-02-01"])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (DAYS, [-1, 12, 396]),
        ([19691231, 19700113, 19710201], [-1, 12, 396]),
        (DAYS.date, [-1, 12, 396]),
        (DAYS.tz_localize("Etc/GMT+6"), [-0.75, 12.25, 396.25]),
        *[
            (DAYS.strftime(f), [-1, 12, 396])
            for f in ("%d/%m/%Y", "%m/%d/%y", "%d%b%Y", "%Y/%m/%d")
        ],
        (DAYS.strftime("%m/%d/%Y 6:00 PM"), [-0.25, 12.75, 396.75]),
        (DAYS.strftime("%Y-%m-%dT12:00:00Z"), [-0.5, 12.5, 396.5]),
        (pd.to_timedelta([1, 2, 4.5], "D"), [1, 2, 4.5]),
        ([datetime.timedelta(hours=h) for h in (1, 2, 30)], [1, 2, 30]),
        (["0:01:30", "0:02:00", "1:00:00"], [1.5, 2, 60]),
        (["9:30", "10:00", "26:15"], [9.5, 10, 26.25]),
    ],
)
def test_dates_and_durations_are_elapsed_time(cells, expected):
    data = make(with_x(cells))
    assert list(data.values["x"][:3]) == expected and data.notes[0].startswith("Read 'x' as")


def test_a_date_unlike_the_rest_is_named():
    for odd in "31/02/1970", "01/31/1970", "spring":
        table = with_x(DAYS.strftime("%d/%m/%Y"), odd)
        with pytest.raises(ValueError, match=rf"'{odd}' \(row 0\)"):
            make(table)
        assert make(table, families={"x": "categorical"}).describe().coding["x"] == "4 levels"
    with pytest.raises(ValueError, match='date_order="dmy"'):
        make(with_x(DAYS.strftime("%d/%m/%Y")), date_order="mdy")


@pytest.mark.parametrize(
    "convert",
    [
        polars.from_pandas,
        pyarrow.table,
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
        lambda table: table.set_index("home"),
        lambda table: table.set_index(["home", "who"]),
        lambda table: table.set_index("home", drop=False),
    ],
)
@pytest.mark.parametrize("unit", ["who", None])
def test_other_kinds_of_table(convert, unit):
    table = with_x(["u", "v", "w"], None)
    found, expected = (make(t, unit=unit, missing="drop") for t in (convert(table), table))
    assert_frame_equal(found.to_frame(), expected.to_frame())


NESTED = TABLE.assign(part=ROW // 40, home=ROW // 4 % 10)


def test_several_columns_name_a_block():
    data = make(NESTED.sample(frac=1, random_state=0), block=["part", "home"])
    np.testing.assert_array_equal(data.features, make().features)
    assert_frame_equal(data.to_frame(), NESTED, check_like=True)
    assert make(data.take(np.array([0, 0, 1])).to_frame(), block=["part", "home"]).n_blocks == 3
    gaps = NESTED.assign(part=NESTED.part.mask(ROW == 0), A=NESTED.A.mask(ROW == 5))
    data = make(gaps, block=["part", "home"], unit=None, missing="drop")
    assert list(data.sizes[:3]) == [3, 4, 4] and data.to_frame()["A"].isna().sum() == 1


@pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")
def test_a_propensity_is_found_by_several_columns():
    data, chance = make(NESTED, block=["part", "home"]), np.linspace(0.05, 0.08, 60)
    by_block = pd.Series(chance, pd.MultiIndex.from_product([range(6), range(10)]))[::-1]
    assert_frame_equal(ipw(data, 0.5, propensity=by_block), ipw(data, 0.5, propensity=chance))


def test_ids_that_restart_get_a_note():
    assert "block=['part', 'home']" in make(NESTED, unit=None).notes[0]
    assert "separate runs" in make(NESTED.drop(columns="part"), unit=None).notes[0]


@pytest.mark.parametrize(
    "table",
    [
        TABLE.assign(village=ROW // 40),
        TABLE.assign(village=ROW // 40).sample(frac=1, random_state=0),
        TABLE.assign(region=np.random.default_rng(2).integers(4, size=N)),
        TABLE.sort_values(["who", "home"]),
        TABLE.assign(home=ROW // 12).sort_values(["A", "home"]),
        TABLE.assign(home=ROW // 12, village=ROW // 4),
        TABLE.assign(home=ROW // 16 * 2 + ROW // 4 % 2),  # neighbouring blocks take turns
    ],
)
def test_unique_ids_get_no_note(table):
    assert make(table, unit=None).notes == ()


def test_a_rare_role_is_named_and_can_be_kept_to():
    table = pd.concat([TABLE, TABLE[:1].assign(who="aunt")], ignore_index=True)
    with pytest.raises(ValueError, match=r"'aunt' \(row 240\).*only the 1 complete block"):
        make(table)
    assert make(table, incomplete="drop").n_blocks == 1
