"""Marked ids and values, in each place that gives a note, reach standard error and nothing else."""

import base64
import html
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import cgnet
from cgnet.data.description import observed_means
from cgnet.messages import worded

MARK = "zq7"


def figures(page):
    return [base64.b64decode(x).decode() for x in re.findall(r"base64,([^\"]+)", page)]


@pytest.fixture
def check(run):
    """Search the text, the JSON, the tables, the page and the words in its figures."""

    def check(table, *flags, marks=(MARK,), told=True):
        text, printed = run(table, *flags), run(table, *flags, "--json", "--out", "out")
        files = {path.name: path.read_text("utf-8") for path in Path("out").iterdir()}
        page = files.pop("report.html")
        drawn = re.findall(r">([^<]+)</text>", "".join(figures(page)))
        page = html.unescape(re.sub(r"base64,[^\"]+", "", page))
        written = "\n".join([text.out, printed.out, page, *drawn, *files.values()]).lower()
        for mark in marks:
            assert mark not in written
            assert (mark in text.err.lower() and mark in printed.err.lower()) == told
        assert not re.search(r"\((line|row) \d", written)
        return json.loads(printed.out)

    return check


def column(usual, *odd):
    return [*odd, *np.resize(np.array(usual, dtype=object), 450 - len(odd))]


JOBS = ["farm", "shop", "mill", "school"]
DATES = ["2020-03-01", "2020-04-02", "2020-05-03", "2020-06-04"]


@pytest.mark.parametrize(
    ("values", "flags", "marks", "note"),
    [
        (column(JOBS, f"sick {MARK}"), [], [MARK], "occur once"),
        (column(JOBS, *[MARK] * 30, MARK.upper()), [], [MARK], "commoner spelling"),
        (column(JOBS, MARK, MARK, *[MARK.upper()] * 2), ["--families", "x=categorical"], [MARK],
         "kept apart"),
        (column(DATES, "1931-07-19", "2077-11-23"), [], ["1931-07-19", "2077-11-23"], "as dates"),
        (column(["1:30", "2:10", "0:45", "3:00"], "7:43:19"), [], ["7:43:19"], "as durations"),
        (column([0, 1], 3.71828), [], ["3.71828"], "an outlying number"),
        (column([20.5, 31.5, 42.5, 50.5], 99, 12.3457, 53.4568), [], ["12.3457", "53.4568", "x=99"],
         "code for a missing"),
        (column(["1.250", "2.375", "3.125", "4.750"], "731.428"), [], ["731.428"], "thousands"),
    ],
)  # fmt: skip
def test_a_covariate(check, homes, values, flags, marks, note):
    found = check(homes.assign(x=values), "--covariates", "x", *flags, marks=marks)
    assert note in " ".join(found["notes"])


def test_an_id_in_another_case(check, homes):
    table = homes.assign(home=[f"{MARK}-{k}" for k in homes["home"]])
    table.loc[0, "home"] = table["home"][0].upper()
    assert "commoner spelling" in check(table)["notes"][0]


def test_a_rare_role_that_was_dropped():
    table = pd.DataFrame({"home": [0, 0, 0, 1, 1, 2, 2], "role": ["a", "b", MARK, *"abab"]})
    table = table.assign(A=[0, 1, 0, 1, 0, 1, 1], Y=[0, 1, 1, 0, 1, 0, 1])
    columns = dict(block="home", unit="role", treatment="A", outcome="Y")
    [note] = cgnet.Blocks.from_frame(table, **columns, incomplete="drop").notes
    assert MARK in note and worded(note) == "Dropped 2 incomplete blocks (4 rows)."
    assert worded(pickle.loads(pickle.dumps(note))) == worded(note)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (column([20, 30, 41, 52], 60), {60: f"60 or {MARK}"}),
        (column([20, 30, 41, 52], 60), {60: f"Refused {MARK}"}),
        (column([1, 2, 1, 2], 3, 3, 4, 4), {1: "farm", 2: "shop", 3: MARK, 4: MARK}),
    ],
)
def test_value_labels(check, homes, tmp_path, values, labels):
    table = homes.assign(x=np.array(values, dtype=float))
    pyreadstat.write_sav(table, tmp_path / "data.sav", variable_value_labels={"x": labels})
    check("data.sav", "--covariates", "x", "--missing", "drop")


def test_the_table_of_variables_hides_what_few_people_hold(check, homes):
    table = homes.assign(job=column(["farm"], MARK), pay=column([None], 73129.0, 73131.0))
    flags = "--covariates job pay --missing drop --families pay=continuous".split()
    found = check(table, *flags, marks=[MARK, "7.31e+04"], told=False)
    assert found["variables"]["job"]["coding"] == "a rare value against farm"


def test_a_value_that_was_declared_missing_and_the_folders(check, homes, tmp_path):
    (tmp_path / MARK).mkdir()
    homes.assign(job=column(JOBS, f"sick {MARK}")).to_csv(path := tmp_path / MARK / "data.csv")
    flags = ["--covariates", "job", "--missing", "drop", "--na-values", f"job=sick {MARK}", "ill=9"]
    assert "job=WITHHELD ill=9" in check(path, *flags, told=False)["command"]


@pytest.fixture
def people(homes):
    return homes.assign(id=[f"{MARK}-{k}" for k in range(450)])


def ring(ids):
    return pd.DataFrame({"source": ids, "target": np.roll(ids, 1)})


def test_edge_lists_with_one_name_and_unknown_ids(check, people, tmp_path):
    paths = [tmp_path / MARK / kind / "ties.csv" for kind in ("kin", "work")]
    for step, path in enumerate(paths, 1):
        path.parent.mkdir(parents=True)
        ring([*people["id"][::step], f"{MARK}-stranger"]).to_csv(path, index=False)
    found = check(people, "--id", "id", "--edges", *paths, "--unknown-ids", "drop", told=False)
    assert "--edges kin/ties.csv work/ties.csv" in found["command"]


def test_a_first_tie_that_is_taken_for_headings(check, people):
    ties = ring(people["id"]).set_axis([f"{MARK}-x", f"{MARK}-y"], axis=1).assign(**{MARK: "kin"})
    ties.to_csv("ties.csv", index=False)
    found = check(people, "--id", "id", "--edges", "ties.csv", "--directed")
    assert "column 1 is taken to influence the person in column 2" in " ".join(found["notes"])


def test_sheets_that_are_named_after_blocks(check, people):
    with pd.ExcelWriter("ties.xlsx") as book:
        for k, ids in enumerate(np.split(people["id"].to_numpy(), 3)):
            ring(ids).to_excel(book, sheet_name=f"{MARK} {k}", index=False)
        pd.DataFrame({"remark": ["none"]}).to_excel(book, sheet_name=f"on {MARK}")
    check(people, "--id", "id", "--edges", "ties.xlsx")


def test_no_figure_has_a_mark_for_each_person(run, people):
    ring(people["id"][:40]).to_csv("ties.csv", index=False)
    run(people[:40], "--id", "id", "--edges", "ties.csv", "--out", "out")
    drawn = figures(Path("out/report.html").read_text("utf-8"))
    assert drawn and max(svg.count("<use ") for svg in drawn) < 25


def test_a_printed_result_quotes_no_row(homes):
    table = homes.assign(job=column(JOBS, MARK))
    columns = dict(block="home", treatment="vaccine", outcome="ill", covariates=["job"])
    data = cgnet.Blocks.from_frame(table, **columns)
    result = cgnet.estimate(data, 0.7, 0.3)
    assert MARK in data.notes[0]
    for text in repr(result), result._repr_html_():
        assert "occur once" in text and "data.notes" in text and MARK not in text


def test_a_small_group_cannot_be_worked_out_from_the_total(homes):
    alone = pd.DataFrame({"home": [999], "vaccine": [1], "ill": [1]})
    columns = dict(block="home", treatment="vaccine", outcome="ill")
    table = observed_means(cgnet.Blocks.from_frame(pd.concat([homes, alone]), **columns))
    treated = table[table["own"] == "treated"].set_index("others")
    assert list(treated.index[treated["mean"].isna()]) == ["all", "no others known"]
    assert treated["people"]["any"] - treated["people"].drop("any").sum() >= 5
    assert table[table["own"] == "untreated"].notna().all(axis=None)
