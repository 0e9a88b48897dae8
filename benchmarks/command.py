"""The section of run.py on `cgnet analyze`: the cost of its output, and very many covariates."""

import contextlib
import io
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cgnet
from cgnet.cli import main

CAP = 4 * 2**30


def wide_table(covariates, seed):
    """500 blocks of four, in which one of the continuous covariates is a confounder."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((2000, covariates))).add_prefix("L")
    treated = 1 * (rng.logistic(size=2000) < table["L0"])
    outcome = treated + table["L0"] + rng.standard_normal(2000)
    block, unit = np.divmod(np.arange(2000), 4)
    return table.assign(block=block, unit=unit, A=treated, Y=outcome)


def cases(quick, seed):
    """Each table by name, with its unit column if it has roles."""
    wide = wide_table(3 if quick else 100, seed)
    roles = cgnet.paper_model(4 if quick else 40).sample(200, seed).to_frame()
    return {
        "100 covariates, 2,000 rows": (wide, None),
        "The same, with 4 roles": (wide, "unit"),
        "200 blocks of 40 roles": (roles, "unit"),
    }


def saved(table, unit, folder):
    """Write a table. Return the arguments of `read_blocks`, and the same as a command."""
    table.to_csv(path := Path(folder, "data.csv"), index=False)
    covariates = [name for name in table if name.startswith("L")]
    columns = dict(block="block", unit=unit, treatment="A", outcome="Y", covariates=covariates)
    flags = "--block block --treatment A --outcome Y --policy 0.7 --versus 0.3".split()
    flags += ["--unit", unit] if unit else []
    return path, columns, ["analyze", str(path), *flags, "--covariates", *covariates]


def read_and_estimate(path, columns):
    with warnings.catch_warnings(action="ignore", category=cgnet.CgnetWarning):
        return cgnet.estimate(cgnet.read_blocks(path, **columns), 0.7, 0.3, seed=0).tidy()


def analyze(words):
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(words) == 0


def under_a_cap(words):
    """Run the command in a fresh process with a limit on its address space."""
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    limit, before = partial(resource.setrlimit, resource.RLIMIT_AS, (CAP, CAP)), os.times()
    command = [sys.executable, "-m", "cgnet", *words]
    done = subprocess.run(command, capture_output=True, text=True, env=one_core, preexec_fn=limit)
    after = os.times()
    spent = after.children_user + after.children_system
    spent -= before.children_user + before.children_system
    return {"seconds": spent, "status": done.returncode, "message": done.stderr.strip()}


def command(quick):
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1 if quick else 5):
            for name, (table, unit) in cases(quick, seed).items():
                path, columns, words = saved(table, unit, folder)
                tasks = {
                    "library": partial(read_and_estimate, path, columns),
                    "text": partial(analyze, words),
                    "json": partial(analyze, [*words, "--json"]),
                }
                rounds.append({"case": name})
                for key, task in tasks.items():
                    start = time.process_time()
                    task()
                    rounds[-1][key] = time.process_time() - start
        *_, words = saved(wide_table(3 if quick else 1000, 0), None, folder)
        return {"rounds": rounds, "capped": under_a_cap(words)}


def tables(results, markdown):
    rows, capped = [], results["command"]["capped"]
    for name, runs in pd.DataFrame(results["command"]["rounds"]).groupby("case", sort=False):
        ratios = (runs[key] / runs["library"] for key in ("text", "json"))
        spreads = [f"{x.median():.2f} ({x.min():.2f} to {x.max():.2f})" for x in ratios]
        rows.append([name, f"{runs['library'].median():.2f}", *spreads])
    head = ["Data", "Reading and estimating, s", "Plain output: ratio", "`--json`: ratio"]
    ending = f'this message: "{capped["message"]}"' if capped["status"] else "an answer."
    refusal = f"With 1,000 covariates and a cap of 4 GB, it ended after {capped['seconds']:.1f} s"
    return {"command": f"{markdown(head, rows)}\n\n{refusal} with {ending}"}
