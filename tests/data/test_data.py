"""Blocks.from_frame: how values are coded, what is dropped, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from cgnet import Blocks
from cgnet.data.exposure import MAX_BLOCK_SIZE
from cgnet.reading.cleaning.coding import MAX_LEVELS

TABLE = pd.DataFrame(
    {
        "home": [1, 1, 2, 2, 3, 3],
        "who": ["a", "b"] * 3,
        "age": [10.0, 30.0, 10.0, 30.0, 20.0, 20.0],
        "area": ["n", "n", "s", "s", "e", "e"],
        "A": [0, 1, 1, 0, 1, 1],
        "Y": [1, 1, 0, 0, 1, 0],
    }
)
COLUMNS = dict(block="home", unit="who", treatment="A", outcome="Y", covariates=["age", "area"])


def make(table=TABLE, **options):
    return Blocks.from_frame(table, **COLUMNS | options)


def test_to_frame_is_the_inverse_and_the_table_is_not_changed():
    table = TABLE.copy()
    data = make(table)
    assert_frame_equal(data.to_frame(), TABLE)
    assert_frame_equal(table, TABLE)
    assert (data.n_blocks, data.units, list(data.sizes), data.notes) == (3, ("a", "b"), [2] * 3, ())


def test_coded_columns_by_hand():
    z = np.sqrt(1.5)  # 10 over the standard deviation, sqrt(400 / 6)
    expected = [[-z, z, -z, z, 0, 0], [1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], TABLE.A, TABLE.Y]
    np.testing.assert_allclose(make().features, expected)


def test_describe_says_what_was_inferred():
    described = make().describe()
    assert list(described.family) == ["continuous", "categorical", "binary", "binary"]
    assert list(described.constant_in_block) == [False, True, False, False]
    assert described.coding["A"] == "1 against 0"


def test_families_override_inference():
    families = {"age": "categorical", "Y": "continuous"}
    assert make(families=families).describe().family[list(families)].to_dict() == families
    assert make(TABLE.astype({"age": "category"})).describe().family["age"] == "categorical"


@pytest.mark.parametrize("unit", ["who", None])
def test_row_order_and_units_of_measurement_do_not_matter(unit):
    other = TABLE.assign(age=TABLE.age * 12 + 1000).sample(frac=1, random_state=0)
    np.testing.assert_allclose(
        make(other, unit=unit).features, make(unit=unit).features, atol=1e-12
    )


def test_labels_sort_as_people_count():
    table = pd.DataFrame({"home": 1, "who": ["p10", "P2", 3, "p1"], "A": [0, 1] * 2, "Y": 1})
    assert make(table, covariates=[]).units == (3, "p1", "P2", "p10")


@pytest.mark.parametrize("dtype", [bool, "boolean", "Int64", float, str, object, "category"])
def test_any_type_of_zero_and_one(dtype):
    np.testing.assert_array_equal(make(TABLE.astype({"A": dtype})).features, make().features)


@pytest.mark.parametrize(
    ("no", "yes", "treated"),
    [
        ("No", "Yes", None),
        ("F", "T", None),
        (False, True, "yes"),
        (2, 1, 1),
        (1.0, 2.0, "2"),
        (1, 0, 0),
        ("placebo", "drug", " DRUG"),
    ],
)
def test_which_value_is_treated(no, yes, treated):
    data = make(TABLE.assign(A=[yes if a else no for a in TABLE.A]), treated=treated)
    assert list(data.treatment) == list(TABLE.A)


def test_a_column_of_one_value_keeps_its_meaning():
    assert set(make(TABLE.assign(A="yes")).treatment) == {1}
    assert set(make(TABLE.assign(A="no")).treatment) == {0}
    assert set(make(TABLE.assign(age=5)).to_frame().age) == {5}


def test_spellings_of_a_label_are_one_level():
    data = make(TABLE.assign(area=["n", "N ", "s", "s.", "e", "e"]))
    np.testing.assert_array_equal(data.features, make().features)


def test_numbers_held_as_text_are_numbers():
    np.testing.assert_array_equal(make(TABLE.astype({"age": str})).features, make().features)


def test_a_level_that_occurs_once_is_pointed_out():
    (note,) = make(TABLE.assign(area=["n", "n", "s", "s", "s", "z"])).notes
    assert "'z' (row 5)" in note


@pytest.mark.parametrize("unit", ["who", None])
@pytest.mark.parametrize("column", ["age", "A", "Y"])
def test_a_row_with_a_gap_is_kept(unit, column):
    table = TABLE.assign(**{column: TABLE[column].mask(TABLE.index == 2)})
    data = make(table, unit=unit, missing="drop")
    assert list(data.sizes) == [2, 2, 2] and data.to_frame()[column].isna().sum() == 1
    assert "1 of 6 rows" in data.notes[0] and "They are kept" in data.notes[0]


def test_a_row_with_no_role_is_dropped_with_its_block():
    data = make(TABLE.assign(who=TABLE.who.mask(TABLE.index == 2)), missing="drop")
    assert list(data.to_frame().home) == [1, 1, 3, 3]
    assert "2 of 6 rows, including 1 whole blocks" in data.notes[0]


def test_incomplete_blocks_can_be_dropped():
    data = make(TABLE.drop(index=3), incomplete="drop")
    assert list(data.to_frame().home) == [1, 1, 3, 3]
    assert data.notes == ("Dropped 1 incomplete blocks (1 rows).",)


def test_taking_blocks_repeats_their_rows():
    data = make(TABLE.drop(index=3), unit=None)
    taken = data.take(np.array([1, 0, 1]))
    assert list(taken.sizes) == [1, 2, 1]
    np.testing.assert_array_equal(taken.features, data.features[:, [2, 0, 1, 2]])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"outcome": "y"}, "no column 'y'"),
        (TABLE, {"outcome": "A"}, "given twice"),
        (pd.concat([TABLE, TABLE.age], axis=1), {}, "Two columns are named 'age'"),
        (TABLE.iloc[:0], {}, "No rows"),
        (TABLE.assign(Y=np.nan), {"missing": "drop"}, "No rows.*missing: 6 in 'Y'. Check"),
        (TABLE.assign(Y=[1, None, 0, 0, 1, 0]), {}, r"1 in 'Y' \(row 1\).*missing=\"drop\""),
        (TABLE.drop(index=3), {}, 'incomplete.*: 2\\..*incomplete="drop"'),
        (TABLE.assign(who="a"), {}, "unit 'a' in block 1"),
        (TABLE.assign(A=[0, 1, 2, 0, 1, 1]), {}, r"3 values.*'2' \(row 2\)"),
        (TABLE.assign(A=TABLE.A + 1), {}, "treated=1 or treated=2"),
        (TABLE.assign(Y=["ill", "well"] * 3), {}, "event='ill'"),
        (TABLE, {"treated": "drug"}, "no value 'drug'"),
        (TABLE.assign(Y=list("abcabc")), {}, "binary or continuous"),
        (TABLE.assign(age=[1, 2, "3O", 4, 5, 6]), {}, r"'3O' \(row 2\)"),
        (TABLE.assign(age=[1, 2, np.inf, 4, 5, 6]), {}, r"'inf' \(row 2\)"),
        (TABLE.assign(age=[1, 2, 1e200, 4, 5, 6]), {}, r"\(row 2\)"),
        (TABLE, {"families": {"area": "continuous"}}, "'area' is continuous, but holds 'n'"),
        (TABLE, {"families": {"A": "continuous"}}, "must be binary"),
        (TABLE, {"families": {"age": "poisson"}}, "'poisson'"),
        (TABLE, {"families": {"height": "binary"}}, "'height'"),
        (TABLE, {"families": {"Y": "continuous"}, "event": 1}, "Leave out event="),
        (TABLE, {"missing": "ignore"}, "'error', 'drop'"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        make(table, **options)


def test_the_limit_on_the_number_of_roles():
    table = pd.DataFrame({"home": 1, "A": np.arange(MAX_BLOCK_SIZE + 1) % 2, "Y": 1})
    table["who"] = table.index
    assert make(table, unit=None, covariates=[]).sizes[0] > MAX_BLOCK_SIZE
    assert make(table[1:], unit="who", covariates=[]).sizes[0] == MAX_BLOCK_SIZE
    with pytest.raises(ValueError, match=f"limit is {MAX_BLOCK_SIZE}"):
        make(table, unit="who", covariates=[])


@pytest.mark.filterwarnings("ignore:Every block has one row")
def test_the_limit_on_levels():
    names = [f"area {i}" for i in range(MAX_LEVELS + 1)]
    table = pd.DataFrame({"home": names, "area": names, "A": 0, "Y": 1})
    assert len(make(table[1:], unit=None, covariates="area").features) == MAX_LEVELS + 1
    with pytest.raises(ValueError, match=f"limit is {MAX_LEVELS}"):
        make(table, unit=None, covariates="area")
