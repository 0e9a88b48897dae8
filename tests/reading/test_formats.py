"""One table gives the same blocks in every format, however it is packed and dressed."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from pandas.testing import assert_frame_equal

from cgnet import Blocks, read_blocks, read_network
from cgnet.reading.blocks import read_columns
from cgnet.reading.cleaning.missing import declared
from cgnet.reading.files import content as limits
from cgnet.reading.files.header import Request
from cgnet.reading.files.source import Source

SAMPLES = Path(__file__).parent / "samples"
COLUMNS = dict(block="home", unit="role", treatment="A", outcome="Y")
COVARIATES = ["age", "area", "seen"]
PEOPLE = pd.DataFrame(  # as in samples/r/write.R
    {
        "home": np.repeat([1, 2, 3, 4], 2),
        "role": ["mère", "père"] * 4,
        "age": [31.5, 33.1, 0.25, 48, 1250.75, 27.2, 60, 61],
        "area": [1, 1, 2, 2, 3, 3, 1, 1],
        "seen": 18291 + np.array([0, 1, 2, 3, 5, 8, 13, 21]),  # 2020-01-30, in days since 1970
        "A": [0, 1, 1, 0, 1, 1, 0, 0],
        "Y": [1, 1, 0, 0, 1, 0, 0, 1],
    }
)
CSV = PEOPLE.to_csv(index=False).encode()


def columns_of(path, ids=(), values=()):
    names = [*ids, *values]
    request = Request(names, also=lambda title: False)
    table, _ = read_columns(Source(path), request, list(values), declared(None, names), None)
    return table


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda content: zipped(data=content)]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content)
        return read_blocks(tmp_path / "data", **COLUMNS | options)

    return read


def random_table(rng):
    n, size = rng.integers(8, 20), rng.integers(2, 5)
    rows = n * size
    return pd.DataFrame(
        {
            "site": np.repeat(np.arange(n) % 2 + 1, size),
            "home": np.repeat([f"H{i // 2:02}" for i in range(n)], size),
            "role": ["mother", "father", "elder", "younger"][:size] * n,
            "age": (rng.standard_normal(rows) * 2000).round(2),
            "area": np.array(["north", "far east", "Åland"])[rng.integers(3, size=rows)],
            "seen": pd.Timestamp("2020-01-25") + pd.to_timedelta(3 * np.arange(rows), "D"),
            "A": rng.integers(2, size=rows),
            "Y": rng.integers(2, size=rows),
        }
    )


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def write_text(table, path, rng):
    sep, decimal = pick(rng, ",.", ";,", "\t.", "\t,", "|.", " .")
    dates = pick(rng, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y")
    index = pick(rng, {"index": False}, {}, {"index_label": False})  # the last as write.table
    lines = table.to_csv(sep=sep, decimal=decimal, date_format=dates, **index).splitlines()
    if index == {"index": False} and rng.integers(2):
        lines.insert(1, sep.join(f'"What is your {name}?"' for name in table))
    text = pick(rng, "", "Wave 2\n\n") + pick(rng, "\n", "\r\n").join(lines)
    path.write_bytes(text.encode(pick(rng, "utf-8", "utf-8-sig", "utf-16", "cp1252")))


def merged_runs(table):
    """The first and last rows of each run of one home, counted from the header."""
    runs = (table[["site", "home"]] != table[["site", "home"]].shift()).any(axis=1).cumsum()
    rows = pd.Series(np.arange(1, len(table) + 1)).groupby(runs.to_numpy())
    return zip(rows.min().tolist(), rows.max().tolist(), strict=True)


def write_xlsx(table, path, rng):
    book, column = openpyxl.Workbook(), table.columns.get_loc("home") + 1
    for row in [list(table), *table.to_numpy().tolist()]:
        book.active.append(row)
    for top, bottom in merged_runs(table):
        book.active.merge_cells(None, top + 1, column, bottom + 1, column)
    book.save(path)


def write_xls(table, path, rng):
    book, column = xlwt.Workbook(), table.columns.get_loc("home")
    sheet, day = book.add_sheet("data", True), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for i, row in enumerate([list(table), *table.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[day] * isinstance(cell, pd.Timestamp))
    for top, bottom in merged_runs(table):
        sheet.write_merge(top, bottom, column, column, table.home.iloc[top - 1])
    book.save(path)


def write_r(table, path, rng):
    table = table.assign(seen=table.seen.astype(str)).reset_index(drop=True)
    table = table.astype({name: object for name in table.select_dtypes(exclude="number")})
    if rng.integers(2):
        rdata.write_rds(path, table)
    else:
        rdata.write_rda(path, {"table": table})


WRITERS = {
    "text": write_text,
    "xlsx": write_xlsx,
    "xls": write_xls,
    "R": write_r,
    "parquet": lambda table, path, rng: table.to_parquet(path),
    "feather": lambda table, path, rng: table.to_feather(path),
    "stata": lambda table, path, rng: table.to_stata(path, version=pick(rng, 114, 117, 118)),
    "spss": lambda table, path, rng: pyreadstat.write_sav(table, path, compress=rng.random() < 0.5),
    "sas": lambda table, path, rng: pyreadstat.write_xport(table, path),
}


@pytest.mark.parametrize(
    ("form", "seed"),
    [(form, seed) for form in WRITERS for seed in range(25 if form == "text" else 5)],
)
def test_one_table_in_any_format_and_dress(tmp_path, form, seed):
    rng, path = np.random.default_rng([seed, list(WRITERS).index(form)]), tmp_path / "data"
    table = random_table(rng)
    options = COLUMNS | dict(block=["site", "home"], covariates=COVARIATES)
    options["unit"] = pick(rng, "role", None)
    expected = Blocks.from_frame(table, **options)

    no, yes = pick(rng, (0, 1), (0.0, 1.0), ("no", "yes"), ("FALSE", "TRUE"))
    dressed = table.assign(A=[yes if a else no for a in table.A], other=1.5)
    dressed = dressed.sample(frac=1, axis=1, random_state=seed)
    if rng.integers(2):
        dressed = dressed.sample(frac=1, random_state=seed)
    WRITERS[form](dressed, path, rng)
    path.write_bytes(pick(rng, bytes, *PACKERS)(path.read_bytes()))

    found = read_blocks(path, **options)
    assert_frame_equal(found.to_frame().drop(columns="A"), expected.to_frame().drop(columns="A"))
    np.testing.assert_array_equal(found.treatment, expected.treatment)


@pytest.mark.parametrize(
    "name",
    "gzip.rds xz.rds version-2.rds ascii.rds workspace.rda table.txt commas.txt table.csv.gz "
    "table-2.csv haven.sav haven.dta haven.xpt haven.sas7bdat".split(),
)
def test_files_that_r_wrote(name):
    options = COLUMNS | dict(covariates=COVARIATES, families={"area": "categorical"})
    found, expected = (
        read_blocks(SAMPLES / "r" / name, **options),
        Blocks.from_frame(PEOPLE, **options),
    )
    assert found.units == ("mère", "père")
    for variable, values in expected.values.items():
        np.testing.assert_allclose(found.values[variable], values, rtol=1e-12)


def test_a_portable_spss_file(tmp_path, read):
    table = PEOPLE.assign(role=[1, 2] * 4)
    pyreadstat.write_por(table.rename(columns=str.upper), tmp_path / "por")
    found = read((tmp_path / "por").read_bytes())
    assert_frame_equal(found.to_frame(), Blocks.from_frame(table, **COLUMNS).to_frame())


def test_a_factor_of_numbers_is_categorical(read):
    factor = PEOPLE.astype({"area": str}).astype({"area": "category"})
    for content in (SAMPLES / "r/gzip.rds").read_bytes(), factor.to_parquet():
        assert read(content, covariates="area").describe().family["area"] == "categorical"


def test_the_classes_of_r():
    path = SAMPLES / "r/odd.rds"
    table = columns_of(path, ["home"], ["scaled", "gaps", "kind", "word", "arm", "score"])
    assert list(table.home) == list(2**53 + PEOPLE.home)
    np.testing.assert_allclose(table.scaled, (PEOPLE.age - PEOPLE.age.mean()) / PEOPLE.age.std())
    for name in "gaps", "kind", "word", "score":
        assert list(table[name].isna()) == [True] + [False] * 7
    assert list(table.score[1:]) == [1, 2, 3, 5, 6, 7, 8]
    assert list(table.kind[1:]) == list(table.word[1:]) == list("uvwuvwu")
    assert list(table.arm == "drug") == list(PEOPLE.A == 1)
    frame = read_blocks(path, **COLUMNS, covariates=["time", "wait"]).to_frame()
    assert list(frame.time) == list(PEOPLE.seen + 0.5) and list(frame.wait) == list(range(7, 57, 7))
    with pytest.raises(ValueError, match="'lists' holds lists"):
        columns_of(path, ["home"], ["lists"])
    with pytest.raises(ValueError, match="no data frame"):
        columns_of(SAMPLES / "r/matrix.rds", ["home"])


def test_one_of_several_tables_is_asked_for(read):
    short = PEOPLE[:4].to_csv().encode()
    for content in (SAMPLES / "r/two.rda").read_bytes(), zipped(spring=CSV, autumn=short):
        with pytest.raises(ValueError, match="sheet='spring'"):
            read(content)
        assert [read(content, sheet=name).n_blocks for name in ("spring", "autumn")] == [4, 2]
    assert (
        read(zipped(**{"a/data.csv": CSV, "__MACOSX/a/._data.csv": "x", "README": "x"})).n_blocks
        == 4
    )


def test_an_edge_list_with_row_names():
    data = Blocks.from_frame(
        PEOPLE.assign(home=[1] * 4 + [2] * 4, role=[1, 2, 3, 4] * 2), **COLUMNS
    )
    assert sorted(read_network(SAMPLES / "r/edges.txt", data).edges) == [(1, 3), (3, 4)]


def test_a_typed_network_has_column_names_and_may_end_in_a_total(tmp_path):
    people = {"home": [1] * 3 + [2] * 3, "role": [0, 1, 2] * 2, "A": [0, 1] * 3}
    data = Blocks.from_frame(pd.DataFrame(people).assign(Y=[0, 0, 1, 1, 0, 1]), **COLUMNS)
    pd.DataFrame({"0": ["1", "0", "Total"], "1": ["2", "2", None]}).to_parquet(tmp_path / "ties")
    assert sorted(read_network(tmp_path / "ties", data).edges) == [(0, 2), (1, 2)]


def test_row_names_when_the_first_line_ends_in_a_gap(read):
    content = PEOPLE.assign(note=[None, *"abcdefg"]).to_csv(index_label=False).encode()
    assert_frame_equal(read(content).to_frame(), read(CSV).to_frame())


def test_missing_codes_that_spss_and_stata_declare(tmp_path):
    path, options = tmp_path / "data", COLUMNS | dict(unit=None, covariates="age", missing="drop")
    table = PEOPLE.assign(Y=[2, *PEOPLE.Y[1:]], age=[*PEOPLE.age[:7], 50])
    pyreadstat.write_sav(table, path, missing_ranges={"Y": [2], "age": [{"lo": 49, "hi": 51}]})
    spss = read_blocks(path, **options)
    labels = {"Y": {2: "Refused"}, "age": {50: "Don't know"}}
    table.to_stata(path, version=118, value_labels=labels)
    stata = read_blocks(path, **options)
    assert "took 2 ('Refused') for missing" in " ".join(stata.notes)
    table = PEOPLE.assign(Y=["a", *PEOPLE.Y[1:]], age=[*PEOPLE.age[:7], "b"])
    pyreadstat.write_dta(table, path, missing_user_values={"Y": ["a"], "age": ["b"]})
    expected = PEOPLE.assign(Y=[None, *PEOPLE.Y[1:]], age=[*PEOPLE.age[:7], None])
    for found in spss, stata, read_blocks(path, **options):
        assert_frame_equal(found.to_frame(), Blocks.from_frame(expected, **options).to_frame())


@pytest.mark.parametrize("code", [9, "Don't know"])
def test_a_labelled_value_is_missing_by_its_code_or_its_label(tmp_path, code):
    labels = {"Y": {0: "no", 1: "yes", 9: "Don't know"}}
    table = PEOPLE.assign(Y=[9, *PEOPLE.Y[1:]])
    pyreadstat.write_sav(table, tmp_path / "data", variable_value_labels=labels)
    with pytest.raises(ValueError, match="""na_values={'Y': \\["Don't know"\\]}"""):
        read_blocks(tmp_path / "data", **COLUMNS)
    data = read_blocks(tmp_path / "data", **COLUMNS, na_values={"Y": code}, missing="drop")
    assert list(data.to_frame().Y.isna()) == list(table.Y == 9)
    assert list(data.outcome[1:]) == list(PEOPLE.Y[1:])


def test_one_column_can_be_read_alone(tmp_path):
    (tmp_path / "data").write_text("person,x\n007,1\n8,2\n")
    assert list(columns_of(tmp_path / "data", ids=["person"]).person) == ["007", "8"]
    assert list(columns_of(tmp_path / "data", values=["person"]).person) == [7, 8]


@pytest.mark.parametrize("pack", PACKERS)
def test_the_size_limit_holds_while_unpacking(read, monkeypatch, pack):
    content = pack(CSV + b"\n" * 30_000_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="unpacks to over 1 MB"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000_000


def test_a_small_file_takes_little_memory(read):
    tracemalloc.start()
    read(CSV)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (np.random.default_rng(0).bytes(3000), "binary file"),
        (np.arange(2000, dtype=np.int16).tobytes(), "binary file"),
        (gzip.compress(b"\x89PNG\r\n\x1a\n" + bytes(range(256))), "binary file"),
        (b"%PDF-1.7\n\xe2\xe3", "a PDF"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (gzip.compress(CSV)[:-20], "cannot be read as a compressed file"),
        ((SAMPLES / "r/version-2.rds").read_bytes()[:200], "cannot be read as an R file"),
        ((SAMPLES / "r/haven.sav").read_bytes()[:300], "cannot be read as SPSS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_file_is_not_blamed_on_its_encoding(read, content, cause):
    with pytest.raises(ValueError, match=cause) as error:
        read(content)
    assert "encoding" not in str(error.value)


@pytest.mark.parametrize(
    ("module", "content"),
    [
        ("rdata", (SAMPLES / "r/gzip.rds").read_bytes()),
        ("python_calamine", b"\xd0\xcf\x11\xe0"),
        ("pyreadstat", b"$FL2"),
    ],
    ids=["R", "xls", "SPSS"],
)
def test_a_missing_package_is_named(read, monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.replace('_', '-')}`"):
        read(content)


def test_a_csv_needs_none_of_the_other_formats_packages():
    script = """
import sys
sys.modules.update(dict.fromkeys("pyarrow pyreadstat openpyxl rdata python_calamine".split()))
import cgnet
names = dict(block="home", treatment="vaccine", outcome="ill", covariates=["income", "region"])
print(cgnet.read_blocks(sys.argv[1], **names).n_blocks)
"""
    command = [sys.executable, "-c", script, SAMPLES / "dates.csv"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=SAMPLES.parents[2])
    assert done.stdout == "150\n", done.stderr
