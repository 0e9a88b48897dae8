"""The sections of run.py on measured networks: against two peers, and at a million people."""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import cgnet

sys.path.append(str(Path(__file__).resolve().parents[1] / "notebooks"))
from studies.networks import blocks_of
from studies.shared.simulated_networks import SCENARIOS, random_pairs

HERE = Path(__file__).resolve().parent
#: A linear world that meets every assumption of both peers, and how many people live in it.
SURVEY, PEOPLE = "neighbours' covariates confound", 800
PEERS = {
    "graphdml": ("graphdml", "overall"),
    "graphdml_linear": ("graphdml, with linear learners", "overall"),
    "mossspider": ("MossSpider", "mean"),
}
ESTIMANDS = {"overall": "Overall effect", "mean": "Mean outcome"}


def peers_python():
    folder = HERE.parent / ".venv-peers"
    if not (folder / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        install = ["-m", "pip", "install", "--quiet", "--requirement", HERE / "peers.txt"]
        subprocess.run([folder / "bin/python", *install], check=True)
        (folder / "installed").touch()
    return folder / "bin/python"


def peers(quick):
    """Each round gives every tool's seconds, its estimate's error and its half width."""
    survey, n, python, rounds = SCENARIOS[SURVEY], 300 if quick else PEOPLE, peers_python(), []
    town, p, q = survey.network(n), survey.policy, survey.versus
    overall, mean = survey.truth(n)["effect"]["overall"], survey.means(n, p, 1000, 0) @ [1 - p, p]
    for seed in range(2 if quick else 60):
        rng = np.random.default_rng(seed)
        table = survey.table(n, rng)
        start = time.process_time()
        result = cgnet.estimate(blocks_of(table, town.edges), p, q)
        ours = {"overall": result.tidy().loc["overall"], "mean": result.curve([p]).iloc[0]}
        seconds = time.process_time() - start
        with tempfile.TemporaryDirectory() as folder:
            # The peers do not adjust for degree by themselves, so it is one of their covariates.
            table.assign(D=np.log1p(town.degree)).to_csv(Path(folder, "people.csv"), index=False)
            town.edges.to_csv(Path(folder, "edges.csv"), index=False)
            command = [python, HERE / "peers.py", folder, str(p), str(q)]
            found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        # MossSpider's estimand holds these covariates fixed. The outcome is linear in treatment.
        _, given = survey.outcome(
            town, table["L1"].to_numpy()[None, :, None], np.full((n, 1), p), rng
        )
        for name, (_, estimand) in PEERS.items():
            found[name][1] -= overall if estimand == "overall" else given.mean()
        for (estimand, row), truth in zip(ours.items(), [overall, mean], strict=True):
            found[estimand] = [seconds, row["estimate"] - truth, row["conf_high"] - row["estimate"]]
        rounds.append({name: np.round(row, 5).tolist() for name, row in found.items()})
    return {"rounds": rounds}


def _costs(n):
    """CPU seconds for each step, and this process's peak memory, with two lists."""
    rng = np.random.default_rng(0)
    lists = {
        name: pd.DataFrame(random_pairs(n, rng, 2, 6), columns=["source", "target"])
        for name in "ab"
    }
    first, second = lists["a"].to_numpy().T
    degree = np.maximum(np.bincount(np.append(first, second), minlength=n), 1)

    def share(x):
        return (np.bincount(first, x[second], n) + np.bincount(second, x[first], n)) / degree

    x, a, trait = rng.standard_normal((3, n)), rng.integers(2, size=n), rng.standard_normal(n)
    # A trait that neighbours share looks like contagion, which is the slow case.
    y = rng.logistic(size=n) < x[0] / 2 + a + share(a) + trait + share(trait) - 1
    table = pd.DataFrame({"id": np.arange(n), "L1": x[0], "L2": x[1], "L3": x[2], "A": a, "Y": y})
    clock = [time.process_time()]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        data = blocks_of(table, lists)
        clock.append(time.process_time())
        cgnet.estimate(data, 0.7, 0.3).tidy()
        clock.append(time.process_time())
        cgnet.learn(data)
        clock.append(time.process_time())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (2**30 if sys.platform == "darwin" else 2**20)
    ties = sum(map(len, data.edges.values()))
    return {"people": n, "ties": ties, "seconds": np.diff(clock).tolist(), "gigabytes": gigabytes}


def people(quick):
    rounds = []
    for n in (1000, 10_000) if quick else (100_000, 1_000_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            rounds.append(fresh.submit(_costs, n).result())
    return {"rounds": rounds}


SECTIONS = {"peers": peers, "people": people}


def tables(results, markdown):
    def of(name):
        return np.array([one[name] for one in results["peers"]["rounds"]]).T

    def mean(values, digits):
        error = values.std(ddof=1) / len(values) ** 0.5
        return f"{values.mean():.{digits}f} ± {error:.{digits}f}".replace("-", "−")

    speeds, accuracy = [], []
    for name, (label, estimand) in PEERS.items():
        ratio = of(name)[0] / of(estimand)[0]
        middle = np.median(ratio)
        seconds = [f"{np.median(of(key)[0]):.3g}" for key in (name, estimand)]
        speed = f"{middle:.1f} ({ratio.min():.1f} to {ratio.max():.1f})"
        speeds.append([label, *seconds, speed])
    for estimand, title in ESTIMANDS.items():
        tools = {estimand: "cgnet"} | {k: label for k, (label, e) in PEERS.items() if e == estimand}
        for name, label in tools.items():
            _, error, half = of(name)
            covered = 1.0 * (abs(error) <= half)
            accuracy.append([title, label, mean(error, 3), mean(covered, 2), mean(2 * half, 3)])
    small, large = (
        [x["people"], x["ties"], *x["seconds"], x["gigabytes"]] for x in results["people"]["rounds"]
    )
    costs = [
        [f"{x:,}" if isinstance(x, int) else f"{x:.2f}" for x in row] for row in (small, large)
    ]
    costs.append([f"× {b / a:.1f}" for a, b in zip(small, large, strict=True)])
    head = ["Package", "Package, s", "cgnet, s", "Speed-up: median (range)"]
    return {
        "peers": markdown(head, speeds)
        + "\n\n"
        + markdown(["Estimand", "Tool", "Bias", "Coverage", "Width"], accuracy),
        "people": markdown(
            ["People", "Ties", "Checking, s", "`estimate`, s", "`learn`, s", "Peak GB"], costs
        ),
    }
