"""Make each student's data for assignment 4, and mark a folder of submissions with nbgrader.

python course.py data NAME [NAME ...]
python course.py mark FOLDER

Run it in the folder of the teacher's pack. Marking runs the students' code with your own rights.
"""

import argparse
import hashlib
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

HERE = Path(__file__).resolve().parent
KEY = HERE / "course-key.txt"
#: The student whose data come with the assignment. Their key is empty, and so is no secret.
PRACTICE = "practice"
WITH_OWN_DATA = "assignment-4"
UNITS, TIED_PAIRS, BLOCKS = 6, 7, 2000


def hidden_trial(student: str, key: str = "") -> tuple[pd.DataFrame, dict[str, Any]]:
    """A student's data for assignment 4, and the truth behind them."""
    digest = hashlib.sha256(f"{key} {student}".encode()).digest()
    rng = np.random.default_rng(int.from_bytes(digest))
    every_pair = list(combinations(range(UNITS), 2))
    pairs = sorted(every_pair[k] for k in rng.random(len(every_pair)).argsort()[:TIED_PAIRS])
    gamma = (0.7 + 0.6 * rng.random()) * (1 if rng.random() < 0.5 else -1)
    W = np.zeros((UNITS, UNITS))
    for i, j in pairs:
        W[i, j] = W[j, i] = 1
    L, A = (rng.random((2, BLOCKS, UNITS)) < 0.5).astype(int)
    log_odds = 0.6 * L - 0.4 * A - 0.1 + gamma * (1 - 2 * A) * ((A - 0.5) @ W)
    Y = rng.random(A.shape) < expit(log_odds)
    columns = [f"{variable}_{unit}" for variable in "LAY" for unit in range(UNITS)]
    table = pd.DataFrame(np.hstack([L, A, Y]), columns=columns)
    return table, {"student": student, "pairs": pairs, "gamma": gamma}


def write_data(student: str, folder: Path, key: str = "") -> dict[str, Any]:
    """Write a student's file of data, and return the truth."""
    table, truth = hidden_trial(student, key)
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / f"data-{student}.csv", index=False)
    return truth


def hand_out(students: list[str]) -> None:
    if not KEY.exists():
        KEY.write_text(secrets.token_hex(16))
    for student in students:
        write_data(student, HERE / "data", KEY.read_text().strip())
    print(f"The files are in {HERE / 'data'}. Keep {KEY.name} to yourself: marking needs it.")


def collect(folder: Path) -> list[str]:
    """Copy FOLDER/STUDENT/assignment-N.ipynb to where nbgrader looks. Return the assignments."""
    known = [path.name for path in (HERE / "source").iterdir()]
    notebooks = [x for x in sorted(folder.rglob("*.ipynb")) if ".ipynb_checkpoints" not in x.parts]
    stray = [str(x) for x in notebooks if x.stem not in known or x.parent.parent != folder]
    if stray or not notebooks:
        example = folder / "ada" / "assignment-1.ipynb"
        sys.exit(f"Name each notebook like {example}. These do not fit: {stray or 'none found'}")
    with_data = [x.parent.name for x in notebooks if x.stem == WITH_OWN_DATA]
    check_names([x.parent.name for x in notebooks])
    if set(with_data) - {PRACTICE} and not KEY.exists():
        sys.exit(f"{WITH_OWN_DATA} needs the {KEY.name} that `course.py data` made. Put it here.")
    for notebook in notebooks:
        student = notebook.parent.name
        place = HERE / "submitted" / student / notebook.stem
        place.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(notebook, place / notebook.name)
        if notebook.stem == WITH_OWN_DATA:
            key = "" if student == PRACTICE else KEY.read_text().strip()
            (place / "truth.json").write_text(json.dumps(write_data(student, place, key)))
    return sorted({notebook.stem for notebook in notebooks})


def mark(folder: Path) -> None:
    # nbgrader calls other programs of its environment, which may not have been activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    # Its database warns of "Object of type ..." for every submission, to no effect.
    environment = os.environ | {"PATH": path, "PYTHONWARNINGS": "ignore:Object of type"}

    def nbgrader(*arguments: str) -> bool:
        command = [sys.executable, "-m", "nbgrader", *arguments, "--log-level=ERROR"]
        return subprocess.run(command, cwd=HERE, env=environment).returncode == 0

    failed = []
    for name in collect(folder):
        print(f"Marking {name}.", flush=True)
        ready = (HERE / "release" / name).exists() or nbgrader("generate_assignment", name)
        if not (ready and nbgrader("autograde", name, "--force")):
            failed.append(name)
    if not nbgrader("export", "--to", "marks.csv") or failed:
        sys.exit(f"Marking is incomplete for {failed or 'the export'}: see the messages above.")
    print(f"The marks are in {HERE / 'marks.csv'}. Written answers count 0 until you mark them.")


def check_names(students: list[str]) -> None:
    if unfit := [name for name in students if not re.fullmatch(r"\w[\w.-]*", name)]:
        sys.exit(f"A student's name may have letters, digits, _, . and -, unlike {unfit}.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Hand out data, and mark submissions.")
    commands = parser.add_subparsers(dest="command", required=True)
    data = commands.add_parser("data", help="write each student's data for assignment 4")
    data.add_argument("students", nargs="+", metavar="NAME")
    marking = commands.add_parser("mark", help="mark FOLDER/NAME/assignment-N.ipynb")
    marking.add_argument("folder", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    if args.command == "mark":
        mark(args.folder.resolve())
    elif PRACTICE in args.students:
        parser.error(f"the name {PRACTICE!r} is taken by the practice data")
    else:
        check_names(args.students)
        hand_out(args.students)


if __name__ == "__main__":
    main()
