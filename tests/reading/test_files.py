"""Files as people save them give the same blocks as the table they came from, or a clear error."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from cgnet import Blocks, read_blocks, read_network
from cgnet.reading.files import file as limits
from cgnet.reading.files import header

COLUMNS = dict(block="home", unit="rôle", treatment="A", outcome="Y", covariates=["age", "area"])
TABLE = pd.DataFrame(
    {
        "home": [1, 1, 2, 2, 10, 10],
        "rôle": ["mère", "père"] * 3,
        "age": [31.5, 33.1, 0.25, 48.0, 1250.75, 27.2],
        "area": ["north", "north", "south", "south", "far east", "far east"],
        "A": [0, 1, 1, 0, 1, 1],
        "Y": [1, 1, 0, 0, 1, 0],
    }
)
CSV = TABLE.to_csv(index=False, lineterminator="\n")
LINES = CSV.splitlines()
CLEAN = Blocks.from_frame(TABLE, **COLUMNS)


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_blocks(written(content, tmp_path), **COLUMNS | options)


def written(content, folder):
    """Save the content under the suffix of its format."""
    content = content.encode() if isinstance(content, str) else content
    suffixes = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet", b"<sta": "DTA", b"ARRO": "feather"}
    path = folder / f"data.{suffixes.get(content[:4], 'csv')}"
    path.write_bytes(content)
    return path


def csv(sep=",", decimal=".", **columns):
    return TABLE.assign(**columns).to_csv(index=False, sep=sep, decimal=decimal)


def saved(table, method, **options):
    file = io.BytesIO()
    getattr(table, method)(file, **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book, "save")


ROWS = [list(TABLE.columns), *TABLE.to_numpy().tolist()]

IDENTICAL = {
    "plain": CSV,
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "cp1252": CSV.encode("cp1252"),
    "separate accents": CSV.replace("è", "e\u0300").replace("ô", "o\u0302"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "tabs": csv("\t"),
    "pipes": csv("|"),
    "spaces": csv(" "),
    "semicolons": csv(";"),
    "decimal commas": csv(";", ","),
    "quoted decimal commas": csv(",", ","),
    "thousands": CSV.replace("1250.75", '"1,250.75"'),
    "european thousands": csv(";", ",").replace("1250,75", "1.250,75"),
    "spaced thousands": csv(";", ",").replace("1250,75", "1\xa0250,75"),
    "currency": csv(age=[f"${age}" for age in TABLE.age]),
    "full-width digits": CSV.replace("0.25", "０.２５"),
    "percent": CSV.replace("0.25", "25%"),
    "exponents": csv(age=[f"{age:.6E}" for age in TABLE.age]),
    "whole numbers with a point": TABLE.astype({"home": float, "A": float}).to_csv(index=False),
    "index column": TABLE.to_csv(),
    "title rows": 'sep=,\nSurvey; "wave" 2, home\n\n' + CSV,
    "blank rows": "\n \n,,,,,\n".join(LINES) + "\n\n",
    "header repeated": "\n".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "totals": CSV + "Total,,1390.8,,4,3\n",
    "header case": CSV.replace(LINES[0], LINES[0].swapcase()),
    "stray spaces": CSV.replace(",", " ,\xa0"),
    "label case": CSV.replace("mère", "MÈRE", 1).replace("north", "North.", 1),
    "separator ends rows": "\n".join([LINES[0], *(line + "," for line in LINES[1:])]),
    "note over two lines": csv(note=["a, b\nc", *[""] * 5]),
    "xlsx": workbook(data=ROWS),
    "xlsx as typed": workbook(
        about=[["Read me"]], data=[["Survey"], [], *([None, *row] for row in ROWS[:3])]
        + [[]]
        + [[None, *map(str, row)] for row in ROWS[3:]],
    ),
    "parquet": saved(TABLE, "to_parquet"),
    "parquet with an index": saved(TABLE.set_index(["home", "rôle"]), "to_parquet"),
    "parquet of other types": saved(
        TABLE.astype({"home": float, "age": "float32", "area": "category", "A": str}), "to_parquet"
    ),
    "stata": saved(TABLE.astype({"age": "float32", "area": "category"}), "to_stata", version=118),
}  # fmt: skip


@pytest.mark.parametrize("form", IDENTICAL)
def test_the_same_table_however_it_is_saved(read, form):
    expected = CLEAN.to_frame()
    found = read(IDENTICAL[form]).to_frame()
    if form == "label case":  # "North." and "north" are equally common
        found["area"] = found["area"].str.lower().str.rstrip(".")
    assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize(
    "treatment",
    [
        ["no", "yes", "Yes", "NO", " yes", "yes"],
        ["FALSE", "TRUE", "TRUE", "FALSE", "TRUE", "TRUE"],
        ["0", "Y", "1", "no", "true", "yes"],
    ],
)
def test_spellings_of_yes_and_no(read, treatment):
    np.testing.assert_array_equal(read(csv(A=treatment)).features, CLEAN.features)


@pytest.mark.filterwarnings("error")
def test_stata_value_labels_replace_their_codes(read):
    content = saved(TABLE, "to_stata", version=118, value_labels={"A": {0: "control", 1: "drug"}})
    for treated in "drug", 1, "1":
        np.testing.assert_array_equal(read(content, treated=treated).features, CLEAN.features)


def test_the_code_page_is_found_or_given(read):
    russian = CSV.replace("rôle", "role").replace("mère", "мать").replace("père", "отец")
    data = read(content := russian.encode("cp1251"), unit="role")
    assert data.units == ("мать", "отец") and re.search("1251.*encoding=", data.notes[0])
    rare = read(russian.encode("koi8-r"), unit="role", encoding="koi8-r")
    assert rare.units == data.units and rare.notes == ()
    assert read(russian.encode(), unit="role", encoding="cp1251").units == data.units
    with pytest.raises(ValueError, match="Line 2 .* not ascii"):
        read(content, unit="role", encoding="ascii")
    with pytest.raises(ValueError, match="unknown"):
        read(content, unit="role", encoding="klingon")


def test_ids_are_labels(read):
    assert set(read(csv(home=["007", "007", "7", "7", "7.0", "7.0"])).to_frame().home) == {
        "007", "7", "7.0"
    }  # fmt: skip
    assert read(csv(home=["1.1", "1.1", "1.10", "1.10", "2", "2"])).n_blocks == 3
    assert read(csv(home=np.repeat([10**17 + 1, 10**17 + 2, 10**17 + 3], 2))).n_blocks == 3
    padded = read(csv(home=[f"{home:03}" for home in TABLE.home], rôle=["01", "02"] * 3))
    assert padded.units == ("01", "02")
    np.testing.assert_array_equal(padded.features, CLEAN.features)


def test_ids_that_differ_in_case_are_one_unless_the_rows_show_two(read):
    data = read(csv(home=["h1", "H1", "h2", "h2", "h3", "h3"]))
    assert data.n_blocks == 3 and "'H1' as 'h1'" in data.notes[0]
    assert read(csv(home=["aB", "aB", "Ab", "Ab", "ab", "ab"])).n_blocks == 3
    assert read(csv(rôle=["a", "A"] * 3)).units == ("A", "a")


def test_a_written_frame_gives_integer_units_back(read):
    data = Blocks.from_frame(TABLE.assign(rôle=[0, 1] * 3), **COLUMNS)
    again = read(data.to_frame().to_csv())
    assert again.units == (0, 1) and {type(unit) for unit in again.units} == {int}


@pytest.mark.parametrize("gap", ["", " ", "NA", "n/a", "NULL", ".", "#N/A", "#DIV/0!", "-", "None"])
def test_spellings_of_missing(read, gap):
    content = CSV.replace("0.25", gap)
    with pytest.raises(ValueError, match=r"missing: 1 in 'age' \(line 4\)"):
        read(content)
    data = read(content, missing="drop")
    assert data.to_frame().age.equals(TABLE.age.replace(0.25, np.nan))
    assert "1 of 6 rows have missing values" in data.notes[0]


def test_none_is_a_label_among_labels(read):
    data = read(csv(A=TABLE.A.map({0: "none", 1: "drug"})), treated="drug")
    np.testing.assert_array_equal(data.features, CLEAN.features)


@pytest.mark.parametrize("form", ["text", "parquet", "frame"])
def test_na_values_add_to_the_usual_spellings_and_spare_ids(read, form):
    table = TABLE.replace({"area": {"north": "NA"}, "age": {0.25: 99}, "home": {10: 99}})

    def make(na_values, **options):
        options |= {"na_values": na_values, "missing": "drop"}
        if form == "frame":
            return Blocks.from_frame(table, **COLUMNS | options)
        return read(table.to_csv() if form == "text" else saved(table, "to_parquet"), **options)

    def gaps(data):
        return data.n_blocks, *data.to_frame()[["area", "age"]].isna().sum()

    assert gaps(make(None)) == (3, 2, 0)
    assert gaps(make([99])) == (3, 2, 1) and "'home' in 2 rows" in make([99]).notes[0]
    assert gaps(make({"home": [99]})) == (2, 2, 0)
    assert gaps(make([])) == (3, 0, 0)
    assert gaps(make([99, {"area": []}])) == (3, 0, 1)


def test_a_declared_category_keeps_its_leading_zeros(read):
    data = read(csv(area=["01", "01", "1", "1", "02", "02"]), families={"area": "categorical"})
    assert set(data.to_frame().area) == {"01", "1", "02"}


@pytest.mark.parametrize(("sep", "mark"), [(",", ","), (";", "."), (";", ","), ("\t", ".")])
def test_decimals_or_thousands_is_asked(read, sep, mark):
    content = csv(sep, age=[f"1{mark}234", "987", "5", "6", "7", "8"])
    with pytest.raises(ValueError, match=r"'1[.,]234' \(line 2\).*decimal="):
        read(content)
    assert read(content, decimal=mark).to_frame().age[0] == 1.234
    assert read(content, decimal=",."[mark == ","]).to_frame().age[0] == 1234


def test_another_column_settles_the_decimal_mark(read):
    content = csv(";", ",", pay=["1.234", "987", "5", "6", "7", "8"])
    assert read(content, covariates=["age", "pay"]).to_frame().pay[0] == 1234


def test_a_sheet_is_asked_for_only_if_several_fit(read):
    content = workbook(spring=ROWS, autumn=ROWS[:5])
    with pytest.raises(ValueError, match="sheet='spring'"):
        read(content)
    assert read(content, sheet="Autumn").n_blocks == 2
    with pytest.raises(ValueError, match="'spring', 'autumn'"):
        read(content, sheet="winter")


REFUSED = {
    "typo": ("\nTitle\n" + CSV.replace("48.0", "4B.0"), r"'age'.*'4B.0' \(line 7\)"),
    "typo after a long note": (
        csv(note=["a\nb\nc", *[""] * 5]).replace("48.0", "4B.0"), r"'4B.0' \(line 7\)"
    ),
    "typo in a workbook": (workbook(data=[*ROWS, [3, "mère", "x", "north", 0, 0],
        [3, "père", 1, "north", 0, 0]]), r"'x' \(row 8\)"),
    "typo in a 0/1 column": (csv(Y=[1, 1, "o", 0, 0, 0]), r"'o' \(line 4\)"),
    "typo in yes/no": (csv(A=["no", "yes", "yse", "no", "yes", "yes"]), r"'yse' \(line 4\)"),
    "one decimal comma": (CSV.replace("48.0", '"48,5"'), r"'48,5' \(line 5\)"),
    "unquoted decimal comma": (CSV.replace("48.0", "48,5"), "6 fields, but line 5 has 7"),
    "cut short": (CSV[:-8], "line 7 has 4"),
    "open quote": (csv(note=list("abcdef")).replace(",b", ',"b'), "Line 3 opens a quote"),
    "rounded ids": (csv(home=["1.23E+15"] * 6), "rounded"),
    "1 and 2": (csv(A=TABLE.A + 1), "treated=1 or treated=2"),
    "drug and placebo": (csv(A=["drug", "placebo"] * 3), "treated='drug'"),
    "misspelt column": (CSV.replace("area", "areas"), "no column 'area'. Did you mean 'areas'"),
    "column twice": (csv(x=1).replace(",x", ",age"), "2 columns are named 'age'"),
    "row twice": (CSV + LINES[1], r"unit 'mère' in block 1 \(line 8\)"),
    "empty": ("", "empty"),
    "blank": ("\n\n", "no column"),
    "header only": (LINES[0], "no rows"),
    "not text": (bytes(range(256)) * 4, "is not text. Give it its format's suffix"),
    "one cp1252 byte": (CSV.encode().replace("è".encode(), b"\xe8", 1), "Line 2 .* not utf-8"),
    "web page": ("<!DOCTYPE html>\n<html>", "web page"),
    "damaged xlsx": (IDENTICAL["xlsx"][:900], "cannot be read as xlsx"),
    "damaged parquet": (IDENTICAL["parquet"][:900], "cannot be read as Parquet"),
    "damaged stata": (IDENTICAL["stata"][:900], "cannot be read as Stata"),
    "lists": (saved(TABLE.assign(age=[[1]] * 6), "to_parquet"), "lists"),
}  # fmt: skip


@pytest.mark.parametrize("form", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(read, form):
    content, message = REFUSED[form]
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"decimal": ";"}, "decimal="),
        ({"decimal": ","}, r"'31.5' \(line 2\)"),
        ({"sheet": "one"}, "not a workbook"),
        ({"outcome": "a"}, "given twice"),
    ],
)
def test_a_bad_option_is_refused(read, option, message):
    with pytest.raises(ValueError, match=message):
        read(CSV, **option)


def test_a_wrong_path_is_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        read_blocks(tmp_path / "absent.csv", **COLUMNS)
    with pytest.raises(ValueError, match="folder"):
        read_blocks(tmp_path, **COLUMNS)


def test_the_limit_on_file_size(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", len(CSV.encode()))
    assert read(CSV).n_blocks == 3
    with pytest.raises(ValueError, match="holds .* limit"):
        read(CSV + "\n")


def test_the_limit_on_unpacked_size(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    book = io.BytesIO(IDENTICAL["xlsx"])
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 100_000)
    long = TABLE.assign(area=[letter * 30_000 for letter in "abcdef"])
    # Parquet and Feather store a value that repeats in next to no space.
    repeated = TABLE.iloc[[0] * 4000], TABLE.assign(area="x" * 1000).iloc[[0] * 120]
    packed = [
        saved(x, f"to_{kind}", compression="zstd")
        for x in repeated
        for kind in ("parquet", "feather")
    ]
    for content in book.getvalue(), saved(long, "to_parquet"), *packed:
        with pytest.raises(ValueError, match="unpacks to"):
            read(content)


def test_the_limit_on_a_line(read, monkeypatch):
    monkeypatch.setattr(header, "MAX_LINE", 100)
    assert read(CSV).n_blocks == 3
    with pytest.raises(ValueError, match="line of over 100 characters"):
        read("x," * 51 + CSV)


@pytest.mark.parametrize("form", ["plain", "cr", "xlsx", "parquet", "stata"])
def test_the_limit_on_rows(read, monkeypatch, form):
    monkeypatch.setattr(limits, "MAX_ROWS", 6)
    assert read(IDENTICAL[form]).n_blocks == 3
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    with pytest.raises(ValueError, match="over 5 rows"):
        read(IDENTICAL[form])


@pytest.fixture
def edges(tmp_path):
    def edges(content, units=(0, 1, 2, 3)):
        table = pd.DataFrame({"b": 1, "u": units, "A": [0, 1, 0, 1], "Y": [1, 1, 0, 0]})
        data = Blocks.from_frame(table, block="b", unit="u", treatment="A", outcome="Y")
        network = read_network(written(content, tmp_path), data)
        assert tuple(network) == data.units
        return {frozenset(edge) for edge in network.edges}

    return edges


PAIRS = pd.DataFrame({"i": [0, 2], "j": [1, 1]})
EDGE_LISTS = {
    "no header": "0,1\n2,1\n",
    "header and title": "Who knows whom\n\nfirst;second\n0;1\n2;1\n",
    "spaces": "0 1 {}\n2 1 {}\n",
    "both directions": "0\t1\n1\t0\n2\t1".encode("utf-16"),
    "other spellings": "00, 01\n2.0, 1\n",
    "one title twice": "unit,unit\n0,1\n2,1\n",
    "index": PAIRS.to_csv(),
    "comments": "# 4 units, 2 ties\n0 1\n2 1\n",
    "kinds": "from,to,how\n0,1,kin\n2,1,friend\n",
    "matrix": ",2,1,0,3\n0,0,1,1,0\n1,1,1,1,0\n2,1,1,0,0\n3,0,0,0,1\n",
    "matrix without labels": "0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n",
    "all pairs": "i,j,tie\n0,1,1\n0,2,0\n0,3,0\n1,2,1\n1,3,0\n2,3,0\n",
    "index and weight": ",Target,weight,Source\n0,0,3,1\n1,2,3,1\n",
    "xlsx": saved(PAIRS, "to_excel", index=False, engine="openpyxl"),
    "parquet": saved(PAIRS, "to_parquet"),
}


@pytest.mark.parametrize("form", EDGE_LISTS)
def test_an_edge_list(edges, form):
    assert edges(EDGE_LISTS[form]) == {frozenset({0, 1}), frozenset({1, 2})}


def test_an_edge_list_of_names(edges):
    assert edges("ANN , bo b\n", ["Ann", "Bo B", "Cy", "Di"]) == {frozenset({"Ann", "Bo B"})}
    assert edges("007,8\n", ["007", "7", "8", "9"]) == {frozenset({"007", "8"})}
    assert edges("a,b\nb,c\n", list("abcd")) == {frozenset("ab"), frozenset("bc")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1\n2,4\n", "Line 2 of data.csv has no unit '4'"),
        ("8,9\n0,1\n", "Line 1 of data.csv has no unit '8'"),
        ("0,1\n2,\n", "no unit ''"),
        ("0,1\n2\n", "line 2 has 1"),
        ("0,1\n2,2\n", "itself"),
        (",0,1\n0,0,1\n1,2,1\n", "not clear which two"),
        ("source,target\n", "no rows"),
    ],
)
def test_a_bad_edge_list_is_refused(edges, content, message):
    with pytest.raises(ValueError, match=message):
        edges(content)


def test_a_matrix_of_named_roles_needs_labels(edges):
    with pytest.raises(ValueError, match="Label the rows and columns.*a, b, c, d"):
        edges(EDGE_LISTS["matrix without labels"], list("dcba"))


def test_a_network_needs_units(tmp_path):
    with pytest.raises(ValueError, match="unit="):
        read_network(tmp_path / "edges", Blocks.from_frame(TABLE, **COLUMNS | {"unit": None}))
