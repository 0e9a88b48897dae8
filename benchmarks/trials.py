"""The section of run.py on `analyze_trial`: a million people, and the randomisation tests."""

import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import cgnet

#: Each design's arguments, and the regression that an analyst would fit in its place.
DESIGNS = {
    "Whole blocks in two arms": ({"arm": "arm"}, "y ~ arm"),
    "Two stages": ({"arm": "arm", "treatment": "a"}, "y ~ arm + a"),
    "People one by one": ({"treatment": "coin"}, "y ~ coin * exposed"),
    "Whole blocks, with a covariate": ({"arm": "arm", "covariates": ["x"]}, "y ~ arm * x"),
}


def people(n, seed):
    """Blocks of about 100, with the treatments of every design."""
    rng = np.random.default_rng(seed)
    block = np.sort(rng.integers(n // 100, size=n))
    table = pd.DataFrame({"block": block, "arm": block % 2, "x": rng.standard_normal(n)})
    table["a"], table["coin"] = table["arm"] * (rng.random(n) < 0.5), 1 * (rng.random(n) < 0.01)
    table["exposed"] = 1 * (table.groupby("block")["coin"].transform("sum") > table["coin"])
    table["y"] = rng.standard_normal(n // 100)[block] + table["x"] + rng.standard_normal(n)
    return table


def clustered(table, formula):
    return smf.ols(formula, table).fit(cov_type="cluster", cov_kwds={"groups": table["block"]}).bse


def timed(task):
    start = time.process_time()
    task()
    return time.process_time() - start


def trials(quick):
    rounds, peaks = [], {}
    with warnings.catch_warnings(action="ignore", category=cgnet.CgnetWarning):
        for seed in range(1 if quick else 5):
            large, small = (people(1000 if quick else n, seed) for n in (10**6, 10**4))
            for name, (design, formula) in DESIGNS.items():
                analyze = partial(cgnet.analyze_trial, outcome="y", block="block", **design)
                tasks = {
                    "ours": partial(analyze, large),
                    "rival": partial(clustered, large, formula),
                    "tests": partial(getattr, analyze(small), "p_values"),
                }
                rounds.append({"design": name} | {key: timed(task) for key, task in tasks.items()})
                if name not in peaks:
                    tracemalloc.start()
                    analyze(large)
                    peaks[name] = tracemalloc.get_traced_memory()[1] / 2**30
                    tracemalloc.stop()
    return {"rounds": rounds, "gigabytes": peaks}


def tables(results, markdown):
    rows, peaks = [], results["trials"]["gigabytes"]
    for name, runs in pd.DataFrame(results["trials"]["rounds"]).groupby("design", sort=False):
        ratio = runs["ours"] / runs["rival"]
        spread = f"{ratio.median():.1f} ({ratio.min():.1f} to {ratio.max():.1f})"
        figures = runs["ours"].median(), peaks[name], runs["tests"].median()
        rows.append([name, spread, *(f"{x:.2f}" for x in figures)])
    head = ["Design", "Time ratio: median (range)", "Effects, s", "Peak GB", "Tests, s"]
    return {"trials": markdown(head, rows)}
