"""nbgrader marks the assignments as it should, in the environment that the teacher's pack asks for.

This needs a package index, so it is apart from the other tests: make marking-test.
"""

import json
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import nbformat
import pandas as pd
import pytest
from project.test_install import call, new_environment

from book.assignments.course import hidden_trial
from tools import ROOT
from tools.browser import lite
from tools.copies import homework
from tools.execution import read

pytestmark = pytest.mark.marking
NAMES = [path.stem for path in homework.assignments()]

#: By assignment and student: text of the model solution, what replaces it, and the tests that fail.
MISTAKES = {
    ("assignment-1", "spillover-of-the-treated"): (
        '"spillover": mean_risk(W, p, 0) - mean_risk(W, q, 0)',
        '"spillover": mean_risk(W, p, 1) - mean_risk(W, q, 1)',
        {"effects-test"},
    ),
    ("assignment-1", "direct-effect-unpaired"): (
        "(paired.mean(), np.sqrt(variance_of_mean(paired)))",
        "between_arms(by_block(p, 1), by_block(p, 0))",
        {"errors-test"},
    ),
    ("assignment-2", "penalty-counts-people"): (
        "np.log(len(data))",
        'np.log(data["Y"].size)',
        {"score-test"},
    ),
    ("assignment-2", "one-end-of-an-undirected-tie"): (
        'for node in tie if node[0] == "Y"',
        "for node in tie[1:]",
        {"gain-test"},
    ),
    ("assignment-2", "first-move-that-helps"): (
        "max(gains, key=gains.get)",
        "next(new for new in gains if gains[new] > 0)",
        {"stepwise-test"},
    ),
    ("assignment-2", "harmless-warning"): (
        "log_mean = x @ beta",
        "log_mean, unused = x @ beta, np.log(0)",
        set(),
    ),
    ("assignment-3", "everyone-at-once"): ("seen = y ", "seen = y.copy() ", {"gibbs-test"}),
    ("assignment-3", "covariates-of-strangers"): (
        "covariates[rng.integers(len(covariates), size=draws)]",
        "rng.choice(covariates.ravel(), (draws, len(W)))",
        {"policy-test", "error-test"},
    ),
    ("assignment-4", "errors-unpaired"): (
        "(a - b).std(axis=0, ddof=1)",
        "np.hypot(a.std(axis=0, ddof=1), b.std(axis=0, ddof=1))",
        {"compare-test"},
    ),
    ("assignment-4", "calls-the-library"): (
        "    # Fit the complete graph",
        "    return library_search(table)\n    # Fit the complete graph",
        {"search-test"},
    ),
    ("assignment-4", "copies-the-book"): (
        "frozenset(ranked[: passed.max(initial=-1) + 1])",
        "frozenset(tie for tie in ranked if abs(z[tie]) > 2.5)",
        {"search-test"},
    ),
    ("assignment-4", "answer-of-a-friend"): (
        "{pair for pair in combinations(units, 2) if tied[pair]}",
        str(set(hidden_trial("model", "key")[1]["pairs"])),
        {"network-test"},
    ),
}


def filled_in(name, student, old="", new=""):
    """The student's own copy with the model solution typed into it, perhaps with a mistake."""
    path = homework.SOURCE / f"{name}.ipynb"
    notebook, changes = homework.student_copy(path), 0
    for cell, model in zip(notebook.cells, read(path).cells, strict=True):
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = re.sub(r"(?m)^ *### .* SOLUTION\n?", "", model.source)
            changes += cell.source.count(old) if old else 0
            cell.source = cell.source.replace(old, new)
        cell.source = cell.source.replace('student = "practice"', f'student = "{student}"')
    assert changes == bool(old)
    notebook.metadata.kernelspec = lite.KERNEL  # as if it had been done in a browser
    return notebook


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    """The unzipped pack, after a class has been marked in it."""
    folder = tmp_path_factory.mktemp("course") / homework.PACK.stem
    homework.write_pack(folder.with_suffix(".zip"))
    shutil.unpack_archive(folder.with_suffix(".zip"), folder.parent)
    python = new_environment(folder / ".venv") / "python"
    (install,) = re.findall(r"(?m)^python (-m pip .*)", (folder / "README.md").read_text("utf-8"))
    pins = ["--constraint", ROOT / "requirements.txt"]
    call(python, *install.split(), *pins, "--no-compile", cwd=folder)

    (folder / "course-key.txt").write_text("key")
    handed_in = {(name, "model"): filled_in(name, "model") for name in NAMES}
    handed_in |= {
        (name, "blank"): read(folder / "for-students" / f"{name}.ipynb") for name in NAMES
    }
    handed_in |= {who: filled_in(*who, old, new) for who, (old, new, _) in MISTAKES.items()}
    for (name, student), notebook in handed_in.items():
        (folder / "handed-in" / student).mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, folder / "handed-in" / student / f"{name}.ipynb")
    call(python, "course.py", "mark", "handed-in", cwd=folder)
    return folder


def course(pack, *arguments):
    command = [next(pack.glob(".venv/*/python")), "course.py", *arguments]
    return subprocess.run(command, cwd=pack, capture_output=True, text=True)


def failed_tests(pack, name, student):
    cells = read(pack / "autograded" / student / name / f"{name}.ipynb").cells
    tests = [cell for cell in cells if cell.metadata.get("nbgrader", {}).get("grade")]
    return {
        cell.metadata.nbgrader.grade_id: cell.metadata.nbgrader.points
        for cell in tests
        if any(output.output_type == "error" for output in cell.get("outputs", []))
    }


def marks(pack, name, student):
    return pd.read_csv(pack / "marks.csv", index_col=["assignment", "student_id"]).loc[
        name, student
    ]


def code_points(name):
    cells = read(homework.SOURCE / f"{name}.ipynb").cells
    roles = [cell.metadata.get("nbgrader", {}) for cell in cells if cell.cell_type == "code"]
    return sum(role.get("points", 0) for role in roles)


@pytest.mark.parametrize("name", NAMES)
def test_the_model_solution_gets_every_point_for_code_and_a_blank_gets_none(pack, name):
    assert marks(pack, name, "model")[["score", "max_score"]].tolist() == [code_points(name), 20]
    assert marks(pack, name, "blank")["score"] == 0


def test_only_written_answers_that_were_given_wait_for_the_teacher(pack):
    query = """SELECT student_id, count(*) FROM grade
        JOIN submitted_notebook ON submitted_notebook.id = grade.notebook_id
        JOIN submitted_assignment ON submitted_assignment.id = submitted_notebook.assignment_id
        WHERE needs_manual_grade AND student_id IN ('model', 'blank') GROUP BY student_id"""
    with closing(sqlite3.connect(pack / "gradebook.db")) as gradebook:
        assert gradebook.execute(query).fetchall() == [("model", 2 * len(NAMES))]


@pytest.mark.parametrize(("name", "student"), MISTAKES)
def test_a_mistake_loses_its_own_points_and_no_others(pack, name, student):
    lost = failed_tests(pack, name, student)
    assert set(lost) == MISTAKES[name, student][2]
    assert marks(pack, name, student)["score"] == code_points(name) - sum(lost.values())


@pytest.mark.parametrize("name", NAMES)
def test_the_students_copy_has_the_text_that_nbgrader_releases(pack, name):
    ours, theirs = (read(pack / x / f"{name}.ipynb") for x in ("for-students", f"release/{name}"))
    assert [cell.source for cell in ours.cells] == [cell.source for cell in theirs.cells]


def test_a_student_is_marked_on_the_data_that_they_were_given(pack):
    assert course(pack, "data", "model", "other").returncode == 0
    marked = pack / "submitted" / "model" / "assignment-4"
    given = (pack / "data" / "data-model.csv").read_bytes()
    assert given == (marked / "data-model.csv").read_bytes()
    assert given != (pack / "data" / "data-other.csv").read_bytes()
    assert len(json.loads((marked / "truth.json").read_text())["pairs"]) == 7


def test_a_misnamed_notebook_is_refused_and_not_passed_over(pack):
    (pack / "late" / "ada").mkdir(parents=True)
    shutil.copy(pack / "for-students" / "assignment-1.ipynb", pack / "late" / "ada" / "hw1.ipynb")
    result = course(pack, "mark", "late")
    assert result.returncode == 1 and "hw1.ipynb" in result.stderr
