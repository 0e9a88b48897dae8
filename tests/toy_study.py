"""A small study for test_runs.py. As a script it runs it: toy_study.py OUT JOBS"""

import os
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from cgnet.experiments.runs import Study, run

CELLS = tuple({"size": size, "shape": shape} for size in (3, 10) for shape in ("NA", "a, b"))


def draw(cell, seed):
    values = np.random.default_rng(seed).normal(size=cell["size"])
    if values[0] > 1:
        raise RuntimeError('too "large",\nby far')
    return [
        {"statistic": "mean", "value": values.mean(), "positive": values.mean() > 0},
        {"statistic": "count", "value": np.nan, "count": (values > 0).sum()},
    ]


def describe_process(cell, seed):
    threads = max(library["num_threads"] for library in threadpool_info())
    return [{"threads": threads, "pid": os.getpid()}]


def draw_then_hang(cell, seed):
    """Stand still at replicate 3, leaving a sign for the test that waits to interrupt."""
    if seed.spawn_key[-1] >= 3:
        Path(os.environ["TOY_SIGN"]).touch()
        time.sleep(120)
    return draw(cell, seed)


def toy(**changes):
    fields = {"cells": CELLS, "replicates": 6, "replicate": draw, "settings": {"beta": (1, -0.7)}}
    return Study(**{"name": "toy"} | fields | changes)


if __name__ == "__main__":
    run([toy(replicate=draw_then_hang)], sys.argv[1], jobs=int(sys.argv[2]))
