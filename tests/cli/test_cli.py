"""The command line, run as a user runs it: arguments in; status, output and files out."""

import base64
import csv
import json
import os
import re
import runpy
import subprocess
import sys
from html.parser import HTMLParser
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import cgnet
from cgnet import datasets, experiments
from cgnet.cli import folder, main
from cgnet.cli.arguments import make_parser

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "notebooks/data/simulated-families.csv"
COLUMNS = "--block block --treatment A --outcome Y --policy 0.7 --bootstrap 0".split()
MODEL = cgnet.make_model(
    [(0, 1), (1, 2)], within={("L", "A"): 1, ("A", "Y"): -1}, ties={("A", "Y"): 2, ("Y", "Y"): -1.5}
)
DATA = MODEL.sample(500, seed=0)
TABLE = DATA.to_frame()


def strict(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


@pytest.fixture
def analyze(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def analyze(*options, table=TABLE, status=0):
        table.to_csv("data.csv", index=False)
        found = main(["analyze", "data.csv", *COLUMNS, *options])
        out, err = capsys.readouterr()
        assert found == status, err
        if status:
            assert out == ""
            return err
        return strict(out) if "--json" in options else out

    return analyze


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--versus 0.3 --bootstrap 5 --seed 3 --level 0.8",
         dict(versus=0.3, bootstrap=5, seed=3, level=0.8)),
        ("--method pooled", dict(method="pooled")),
        ("--ebic 2", dict(ebic=2)),
        ("--method homogeneous --tie-types a:y",
         dict(method="homogeneous", tie_types=[("A", "Y")])),
        ("--network edges.csv", dict(network=[(0, 1)])),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:The outcomes depend.* on the treatments")
def test_json_agrees_with_the_library(analyze, flags, keywords):
    Path("edges.csv").write_text("0,1\n")
    found = analyze("--unit", "unit", "--covariates", "L", "--json", *flags.split())
    expected = cgnet.estimate(DATA, 0.7, progress=False, **dict(bootstrap=0, seed=0) | keywords)
    effects = pd.DataFrame(found["effects"], dtype=float).T
    pd.testing.assert_frame_equal(effects, expected.tidy())
    assert {cgnet.Tie(**tie) for tie in found["ties"]} == expected.graph.ties != set()


def test_a_policy_may_name_each_role(analyze):
    table = TABLE.assign(unit=["wife", "husband", "child"] * 500)
    flags = (
        "--unit unit --json --policy Wife=1 husband=0 child=0 --versus wife=0 child=.2 husband=0"
    )
    found = analyze(*flags.split(), table=table)
    data = cgnet.Blocks.from_frame(table, block="block", unit="unit", treatment="A", outcome="Y")
    expected = cgnet.estimate(data, [0, 0, 1], [0.2, 0, 0]).tidy()["estimate"]
    assert found["effects"]["overall"]["estimate"] == pytest.approx(expected["overall"])
    assert (
        "to treatment for wife and no treatment for child, husband" in found["sentences"]["total"]
    )
    assert found["settings"]["policy"] == {"wife": 1, "husband": 0, "child": 0}


@pytest.mark.parametrize(("estimator", "ebic"), [("robust", 1), ("auto-g", 0)])
def test_the_penalty_follows_the_estimator(analyze, estimator, ebic):
    found = analyze("--unit", "unit", "--estimator", estimator, "--json", "--out", "out")
    assert found["settings"]["ebic"] == ebic
    assert ("p_value" in pd.read_csv("out/units.csv")) == (estimator == "robust")


def test_interchangeable_members(analyze):
    table = TABLE.sample(frac=0.8, random_state=0)
    found = analyze("--exposure", "count", "--average", "individuals", "--json", table=table)
    data = cgnet.Blocks.from_frame(
        table, block="block", treatment="A", outcome="Y", exposure="count"
    )
    expected = cgnet.estimate(data, 0.7, average="individuals", bootstrap=0, seed=0).tidy()
    assert found["effects"]["total"]["estimate"] == pytest.approx(expected.estimate["total"])
    assert found["units"] is None and found["role_effects"] is None
    assert "the answer is the spillover" in found["who_affects_whom"][0]


def test_options_for_reading_reach_the_reader(analyze):
    table = TABLE.assign(A=TABLE.A + 1, Y=TABLE.Y.map({0: "well", 1: "ill"}), L=TABLE.unit)
    table.loc[0, "L"] = -99
    flags = "--unit unit --covariates L --treated 2 --event ill --families L=categorical --json"
    drop = "--na-values -99 --missing drop --incomplete drop"
    found = analyze(*flags.split(), *drop.split(), table=table[:-1])
    assert found["blocks"] == 499 and len(found["notes"]) == 2
    assert [v["coding"] for v in found["variables"].values()] == [
        "3 levels", "2 against 1", "ill against well"
    ]  # fmt: skip


def test_what_is_not_identified_is_null(analyze):
    found = analyze("--unit", "unit", "--json", "--out", "o", table=TABLE.assign(A=TABLE.block % 2))
    assert found["effects"]["spillover"]["estimate"] is None
    assert found["effects"]["overall"]["std_error"] is None
    assert "--policy 1 against --versus 0" in " ".join(found["warnings"])


def test_text_has_families_sentences_ties_and_warnings(analyze):
    table = TABLE.assign(L=TABLE.block % 2)
    out = analyze("--unit", "unit", "--covariates", "L", "--checks", table=table)
    for part in "binary", "Spillover: For an untreated member", "A_0→Y_1", "Note: Constant":
        assert part in out


@pytest.mark.parametrize(
    ("flags", "table", "message"),
    [
        ("--policy 70", TABLE, "--policy: give a probability"),
        ("--policy 0=1 1=0 2=0", TABLE, "add --unit"),
        ("--unit unit --policy 0=1", TABLE, "--policy leaves out 1, 2"),
        ("--unit unit --policy 0=1 0=0", TABLE, "'0=0' in --policy names no role, or repeats"),
        ("--unit unit --versus aunt=1", TABLE, "'aunt=1' in --versus names no role"),
        ("--unit unit --policy 0=70", TABLE, "'0=70' in --policy has no probability"),
        ("--versus nan", TABLE, "--versus: give a probability"),
        ("--bootstrap -1", TABLE, "--bootstrap: give a whole number"),
        ("--jobs 0", TABLE, "--jobs: give a whole number"),
        ("--level 1", TABLE, "--level must"),
        ("--unit unit --ebic -1", TABLE, "--ebic must"),
        ("--covariates age", TABLE, "no column 'age'"),
        ("--tie-types A-Y", TABLE, "--tie-types .* A:Y"),
        ("--tie-types Y:A", TABLE, "causal ordering"),
        ("--families L", TABLE, "--families is not COLUMN=FAMILY"),
        ("--network data.csv", TABLE, "with --unit\\."),
        ("--unit unit --network absent.csv", TABLE, "no file absent.csv"),
        ("--encoding klingon", TABLE, "--encoding klingon"),
        ("--sheet one", TABLE, "Leave out --sheet\\."),
        ("--out data.csv/report", TABLE, "Change --out"),
        ("", TABLE.assign(A=TABLE.A + 1), "--treated 1 or --treated 2\\."),
        ("", TABLE.replace({"A": {0: "no drug", 1: "drug"}}), '--treated "no drug"'),
        ("", TABLE.assign(Y=TABLE.Y.mask(TABLE.index == 3)), "line 5.*--missing drop"),
        ("--unit unit", TABLE[1:], "--incomplete drop.* --unit if"),
        ("--covariates L", TABLE.assign(L=["1,234", "5"] * 750), '--decimal "." or --decimal ","'),
        ("--covariates L", TABLE.assign(L=[1, 2, "x"] * 500), '--families "L=categorical"'),
        ("", TABLE.assign(A=1), "never varies"),
    ],
)
def test_bad_input_exits_2_and_names_the_flag(analyze, flags, table, message):
    assert re.search(message, analyze(*flags.split(), "--json", table=table, status=2))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.images, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.images += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_labels_stay_text(analyze):
    units = ["=1+1", "<script>alert(1)</script>", "$\\nonsense{$ 母\x1b[2J"]
    outcome = "@<b>$x^$"
    table = TABLE.assign(unit=units * 500).rename(columns={"Y": outcome})
    flags = ["--unit", "unit", "--outcome", outcome, "--bootstrap", "3", "--out", "new/report"]
    assert "\x1b" not in analyze(*flags, table=table)
    assert set(contents("new/report")) == set(folder.FILES)

    page = Page("new/report/report.html")
    assert not page.tags & {"script", "b", "link"}
    assert units[1] in page.text and outcome in page.text
    assert len(page.images) == 6
    drawn = ""
    for source in page.images:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        drawn += "".join(ElementTree.fromstring(svg).itertext())
    for label in units[1], "$\\nonsense{$ 母", f"effect on {outcome}", f"mean of {outcome}":
        assert label in drawn

    cells = set()
    for path in Path("new/report").glob("*.csv"):
        cells.update(*csv.reader(path.read_text(encoding="utf-8").splitlines()))
    assert {"'=1+1", f"'{outcome}"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    effects = pd.read_csv("new/report/effects.csv", index_col="effect")
    assert effects.loc["direct", "estimate"] < 0  # a negative number is still a number


def test_the_tables_hold_the_printed_numbers(analyze):
    found = analyze("--unit", "unit", "--tie-types", "A:Y", "--json", "--out", "out")
    effects = pd.read_csv("out/effects.csv", index_col="effect")["estimate"]
    assert effects["total"] == pytest.approx(found["effects"]["total"]["estimate"])
    units = pd.read_csv("out/units.csv", index_col=["treatment_of", "outcome_of"])["estimate"]
    for row in found["role_effects"]:
        assert units[row["treatment_of"], row["outcome_of"]] == pytest.approx(row["estimate"])
    assert len(units) == 9 and "For unit 1, treating unit 0" in " ".join(found["who_affects_whom"])
    assert pd.read_csv("out/ties.csv", index_col="tie")["coefficient"]["A_0→Y_1"] > 1
    assert len(pd.read_csv("out/ties.csv")) == len(found["ties"])


def test_a_failure_leaves_earlier_output_untouched(analyze, monkeypatch):
    analyze("--out", "out")
    before = contents("out")
    analyze("--out", "out", "--outcome", "absent", status=2)
    analyze("--out", "other", "--outcome", "absent", status=2)
    write = Path.write_bytes

    def fill_disk(path, content):
        if path.name == "curve.csv":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_disk)
    assert "No space" in analyze("--out", "out", "--policy", "0.1", status=2)
    assert contents("out") == before and not Path("other").exists()


def test_the_report_never_replaces_an_input(analyze):
    Path("ties.csv").write_text("0,1\n")
    assert "input" in analyze("--unit", "unit", "--network", "ties.csv", "--out", ".", status=2)
    assert Path("ties.csv").read_text() == "0,1\n"


def test_reproduce_passes_its_options_on(monkeypatch, capsys):
    calls = []

    def record(out, **options):
        calls.append(options)
        return [out / "table1.csv"]

    monkeypatch.setattr(experiments, "reproduce", record)
    assert main("reproduce --out run".split()) == 0
    flags = "--study pooled --replicates 3 --block-sizes 4 8 --jobs 2 --seed 5 --scheduler there"
    assert main(["reproduce", "--out", "run", *flags.split()]) == 0
    assert calls == [
        dict(study="paper", replicates=None, block_sizes=None, jobs=-1, seed=0, scheduler=None),
        dict(study="pooled", replicates=3, block_sizes=[4, 8], jobs=2, seed=5, scheduler="there"),
    ]
    assert str(Path("run/table1.csv")) in capsys.readouterr().out


def test_an_interruption_exits_130(monkeypatch, capsys):
    def interrupt(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(experiments, "reproduce", interrupt)
    assert main("reproduce --out run".split()) == 130
    assert "same command to resume" in capsys.readouterr().err


def test_data_lists_the_files(monkeypatch, capsys):
    monkeypatch.setattr(datasets, "download", lambda: [Path("voters.rdata")])
    assert main(["data"]) == 0
    assert "voters.rdata" in capsys.readouterr().out


def test_the_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"cgnet {metadata.version('cgnet')}\n"
    assert cgnet.__version__ == metadata.version("cgnet")


def test_a_column_named_like_an_option_is_not_reworded(analyze):
    assert "no column 'missing=1'" in analyze("--covariates", "missing=1", status=2)


def test_the_reference_page_has_every_option():
    page = (ROOT / "book/reference/command-line.md").read_text(encoding="utf-8")
    commands = make_parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for c in commands for flag in re.findall(r"--[a-z-]+", c.format_help())}
    assert set(re.findall(r"^\| `(--[a-z-]+)", page, re.M)) == flags - {"--help", "--json"}


def test_the_example_file_is_what_its_script_makes_and_gives_the_true_effects():
    script = runpy.run_path(str(EXAMPLE.with_name("simulate_families.py")))
    assert script["simulate"]().to_csv(index=False).split() == EXAMPLE.read_text().split()
    flags = "--block family --unit member --treatment coached --outcome active --covariates fitness"
    options = "--policy 0.7 --versus 0.3 --bootstrap 20 --json"
    command = [sys.executable, "-m", "cgnet", "analyze", EXAMPLE, *f"{flags} {options}".split()]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, b"")
    truth = script["MODEL"].effects(0.7, 0.3, seed=0)["estimate"]
    for name, effect in strict(done.stdout)["effects"].items():
        assert abs(effect["estimate"] - truth[name]) < 3 * effect["std_error"] < 0.1
