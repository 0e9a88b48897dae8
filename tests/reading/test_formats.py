"""One table gives the same blocks in every format, however it is packed and dressed."""

import bz2
import gzip
import io
import lzma
import struct
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyreadstat
import pytest
import rdata
import xlwt
from pandas.testing import assert_frame_equal

from cgnet import Blocks, read_blocks, read_network
from cgnet.reading.blocks import read_columns
from cgnet.reading.files import file as limits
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
    return read_columns(Source(path), list(ids), list(values))[0]


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def packed(path, suffix):
    content, target = path.read_bytes(), path.with_name(path.name + suffix)
    pack = PACKERS.get(suffix, lambda content: zipped(**{path.name: content}))
    target.write_bytes(pack(content) if suffix else content)
    return target


@pytest.fixture
def read(tmp_path):
    def read(content, suffix=".csv", **options):
        (path := tmp_path / f"data{suffix}").write_bytes(content)
        return read_blocks(path, **COLUMNS | options)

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


def cells_of(table):
    return [list(table), *table.astype({"seen": str}).to_numpy().tolist()]


def write_ods(table, path, rng):
    def cell(x):
        value = 'string"' if isinstance(x, str) else f'float" office:value="{x}"'
        return (
            f'<table:table-cell office:value-type="{value}><text:p>{x}</text:p></table:table-cell>'
        )

    rows = (f"<table:table-row>{''.join(map(cell, x))}</table:table-row>" for x in cells_of(table))
    names = (f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ODS_SPACES)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {' '.join(names)}><office:body>"
        f'<office:spreadsheet><table:table table:name="data">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    path.write_bytes(zipped(**parts))


def write_xlsb(table, path, rng):
    """No library writes xlsb, so this writes the few records that a sheet of values needs."""

    def record(kind, body=b""):
        number = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*number, len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    rows = cells_of(table)
    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += record(145)
    for i, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", i) + bytes(21))
        for j, x in enumerate(row):
            kind, value = (6, wide(x)) if isinstance(x, str) else (5, struct.pack("<d", x))
            sheet += record(kind, struct.pack("<II", j, 0) + value)
    entry = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("data"))
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'.format
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    parts = {
        "_rels/.rels": link(f"{kinds}/officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": link(f"{kinds}/worksheet", "worksheets/sheet1.bin"),
        "xl/workbook.bin": record(131) + record(143) + entry + record(144) + record(132),
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    path.write_bytes(zipped(**parts))


def for_r(table):
    table = table.assign(seen=table.seen.astype(str)).reset_index(drop=True)
    return table.astype({name: object for name in table.select_dtypes(exclude="number")})


ODS_SPACES = "office", "table", "text"
WRITERS = {
    "csv": write_text,
    "xlsx": write_xlsx,
    "xlsm": write_xlsx,
    "xls": write_xls,
    "xlsb": write_xlsb,
    "ods": write_ods,
    "rds": lambda table, path, rng: rdata.write_rds(path, for_r(table)),
    "RData": lambda table, path, rng: rdata.write_rda(path, {"table": for_r(table)}),
    "parquet": lambda table, path, rng: table.to_parquet(path),
    "feather": lambda table, path, rng: table.to_feather(path),
    "ipc": lambda table, path, rng: table.to_feather(path, compression="uncompressed"),
    "pq": lambda table, path, rng: polars.from_pandas(table).write_parquet(path),
    "arrow": lambda table, path, rng: polars.from_pandas(
        table.astype({"area": "category"})
    ).write_ipc(path),
    "dta": lambda table, path, rng: table.to_stata(path, version=pick(rng, 114, 117, 118)),
    "sav": lambda table, path, rng: pyreadstat.write_sav(table, path),
    "zsav": lambda table, path, rng: pyreadstat.write_sav(table, path, compress=True),
    "xpt": lambda table, path, rng: pyreadstat.write_xport(table, path),
}


@pytest.mark.parametrize(
    ("form", "seed"),
    [(form, seed) for form in WRITERS for seed in range(20 if form == "csv" else 2)],
)
def test_one_table_in_any_format_and_dress(tmp_path, form, seed):
    rng = np.random.default_rng([seed, list(WRITERS).index(form)])
    table = random_table(rng)
    options = COLUMNS | dict(block=["site", "home"], covariates=COVARIATES)
    options["unit"] = pick(rng, "role", None)
    expected = Blocks.from_frame(table, **options)

    no, yes = pick(rng, (0, 1), (0.0, 1.0), ("no", "yes"), ("FALSE", "TRUE"))
    dressed = table.assign(A=[yes if a else no for a in table.A], other=1.5)
    dressed = dressed.sample(frac=1, axis=1, random_state=seed)
    if rng.integers(2):
        dressed = dressed.sample(frac=1, random_state=seed)
    WRITERS[form](dressed, path := tmp_path / f"data.{form}", rng)
    path = packed(path, pick(rng, "", ".zip", *PACKERS))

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
    found = read((tmp_path / "por").read_bytes(), ".por")
    assert_frame_equal(found.to_frame(), Blocks.from_frame(table, **COLUMNS).to_frame())


def test_a_factor_of_numbers_is_categorical(read):
    factor = PEOPLE.astype({"area": str}).astype({"area": "category"})
    for file in ((SAMPLES / "r/gzip.rds").read_bytes(), ".rds"), (factor.to_parquet(), ".parquet"):
        assert read(*file, covariates="area").describe().family["area"] == "categorical"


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


def test_one_of_several_tables_is_asked_for(read):
    archive = zipped(spring=CSV, autumn=PEOPLE[:4].to_csv())
    for file in ((SAMPLES / "r/two.rda").read_bytes(), ".rda"), (archive, ".zip"):
        with pytest.raises(ValueError, match="sheet='spring'"):
            read(*file)
        assert [read(*file, sheet=name).n_blocks for name in ("spring", "autumn")] == [4, 2]
    archive = zipped(**{"a/": "", "a/data.csv": CSV, "__MACOSX/a/._data.csv": "x", "README": "x"})
    assert read(archive, ".zip").n_blocks == 4


def test_an_edge_list_with_row_names():
    data = Blocks.from_frame(
        PEOPLE.assign(home=[1] * 4 + [2] * 4, role=[1, 2, 3, 4] * 2), **COLUMNS
    )
    assert sorted(read_network(SAMPLES / "r/edges.txt", data).edges) == [(1, 3), (3, 4)]


def test_row_names_when_the_first_line_ends_in_a_gap(read):
    content = PEOPLE.assign(note=[None, *"abcdefg"]).to_csv(index_label=False).encode()
    assert_frame_equal(read(content).to_frame(), read(CSV).to_frame())


def test_missing_codes_that_spss_and_stata_declare(tmp_path):
    path, options = (
        tmp_path / "data.sav",
        COLUMNS | dict(unit=None, covariates="age", missing="drop"),
    )
    table = PEOPLE.assign(Y=[2, *PEOPLE.Y[1:]], age=[*PEOPLE.age[:7], 50])
    pyreadstat.write_sav(table, path, missing_ranges={"Y": [2], "age": [{"lo": 49, "hi": 51}]})
    spss = read_blocks(path, **options)
    labels = {"Y": {2: "Refused"}, "age": {50: "Don't know"}}
    table.to_stata(path := path.with_suffix(".dta"), version=118, value_labels=labels)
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
    pyreadstat.write_sav(table, tmp_path / "data.sav", variable_value_labels=labels)
    with pytest.raises(ValueError, match="""na_values={'Y': \\["Don't know"\\]}"""):
        read_blocks(tmp_path / "data.sav", **COLUMNS)
    data = read_blocks(tmp_path / "data.sav", **COLUMNS, na_values={"Y": code}, missing="drop")
    assert list(data.to_frame().Y.isna()) == list(table.Y == 9)
    assert list(data.outcome[1:]) == list(PEOPLE.Y[1:])


@pytest.mark.parametrize("suffix", [".gz", ".zip", ".rds"])
def test_the_size_limit_holds_while_unpacking(read, monkeypatch, suffix):
    content = CSV + b"\n" * 30_000_000
    content = zipped(data=content) if suffix == ".zip" else gzip.compress(content, 1)
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="unpacks to over 1 MB"):
        read(content, suffix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000_000


@pytest.mark.parametrize(
    ("content", "suffix", "cause"),
    [
        (np.random.default_rng(0).bytes(3000), ".csv", "is not text"),
        (PEOPLE.to_parquet(), "", "Give it its format's suffix"),
        (CSV, ".xls", "cannot be read as a workbook .* Check that its suffix is right"),
        (b"%PDF-1.7\n\xe2\xe3", ".pdf", "not read. Export it as CSV"),
        (gzip.compress(CSV)[:-20], ".gz", "cannot be read as a compressed file"),
        ((SAMPLES / "r/version-2.rds").read_bytes()[:200], ".rds", "cannot be read as an R file"),
        ((SAMPLES / "r/haven.sav").read_bytes()[:300], ".sav", "cannot be read as SPSS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_not_blamed_on_its_encoding(read, content, suffix, cause):
    with pytest.raises(ValueError, match=cause) as error:
        read(content, suffix)
    assert "encoding" not in str(error.value)


@pytest.mark.parametrize(
    ("module", "suffix"), [("rdata", ".rds"), ("python_calamine", ".xls"), ("pyreadstat", ".sav")]
)
def test_a_missing_package_is_named(read, monkeypatch, module, suffix):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.replace('_', '-')}`"):
        read(CSV, suffix)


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
