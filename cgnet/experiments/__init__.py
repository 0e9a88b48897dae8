"""The paper's experiments and ours, as runs that can be stored, resumed, extended and checked."""

# Read paper.py first: it is Figure 4 and Table 1. replicates.py has the methods that they compare,
# and one replicate of each. runs.py runs replicates, store.py keeps their rows, summaries.py sums
# them up and figures.py draws them. The folder studies/ has our own studies.

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from cgnet import datasets
from cgnet.experiments import paper, published, runs, store, summaries
from cgnet.experiments.figures import plot_recovery
from cgnet.experiments.paper import figure4, table1
from cgnet.experiments.store import load, write_summary
from cgnet.experiments.studies.suites import find_study, suite
from cgnet.messages import warn

__all__ = [
    "check",
    "figure4",
    "load",
    "plot_recovery",
    "published",
    "reproduce",
    "summary",
    "table1",
]


def reproduce(
    out: str | Path,
    study: str = "paper",
    replicates: int | None = None,
    block_sizes: Sequence[int] | None = None,
    jobs: int = -1,
    seed: int = 0,
    scheduler: str | None = None,
) -> list[Path]:
    """Run or resume experiments in the folder ``out``, and return the paths of their summaries.

    Parameters
    ----------
    study : str
        "paper", "sensitivity", "pooled", "coverage", "robust", "networks", "roles",
        "combinations", "placebo" or "calibration". "paper" writes ``figure4.csv``, ``figure4.png``
        and ``table1.csv``.
    replicates : int, optional
        The number of data sets to simulate for each setting. By default, as many as in the book.
        Raising it extends a run, and lowering it discards nothing.
    jobs : int
        The number of processes; -1 is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    """
    studies = _with_their_data(suite(study, block_sizes))
    results = runs.run(studies, Path(out), replicates, seed, jobs, scheduler)
    written = []
    for name, rows in results.items():
        table = summaries.summarise(rows)
        written.append(write_summary(out, name, table))
        if name == "figure4":
            written.append(Path(out, "figure4.png"))
            figure = plot_recovery(table, published=True)
            figure.savefig(written[-1], dpi=150, metadata={"Software": None})
            plt.close(figure)
    return written


def summary(out: str | Path, name: str) -> pd.DataFrame:
    """Summarise one stored study, such as "figure4", with Monte Carlo errors and failures."""
    return summaries.summarise(load(out, name))


def check(
    out: str | Path,
    name: str,
    cells: Iterable[Mapping[str, Any]] = ({},),
    replicates: int | Iterable[int] = 1,
    tolerance: float = 1e-4,
) -> dict[str, float]:
    """Re-run part of a stored study, and raise ValueError if it disagrees with the stored rows.

    A run with your own functions or models cannot be checked, since its folder does not hold them.

    Parameters
    ----------
    cells : list of dict
        A cell is one combination of the study's settings. Each dict, such as ``{"block_size": 4}``,
        selects the cells that have its values. By default all are re-run.
    replicates : int or list of int
        How many of each cell's first replicates to re-run, or else their numbers, from 0.
    tolerance : float
        The absolute or relative difference allowed for floating point between machines.

    Returns
    -------
    dict
        How many cells, replicates, rows and values were compared, and the tolerance.
    """
    load(out, name)
    stored = store.read_record(out)["studies"][name]
    settings, sizes = stored["settings"], {cell.get("block_size", 4) for cell in stored["cells"]}
    if settings.keys() & {"functions", "models"}:
        raise ValueError(
            f"{out} was run with your own functions or models, which are not stored. To check "
            f"it, call {name} again with the same arguments but without out=, and compare."
        )
    if name in paper.EXPERIMENTS:
        methods = {label: label for label in settings["compared"]} | settings.get("names", {})
        blocks = [cell["blocks"] for cell in stored["cells"]]
        study = paper.plan(name, methods, blocks=blocks, block_sizes=sorted(sizes))
    else:
        [study] = _with_their_data([find_study(name, sorted(sizes))])
    return runs.check(study, out, map(dict, cells), replicates, tolerance)


def _with_their_data(studies: list[runs.Study]) -> list[runs.Study]:
    """The studies whose public data have been downloaded, of which there must be one."""
    ready = [study for study in studies if all(map(datasets.available, study.needs))]
    lacking = [
        f"The study {study.name} needs public data. Run `cgnet data` to download them."
        for study in studies
        if study not in ready
    ]
    if not ready:
        raise ValueError(lacking[0])
    warn(f"{note} Until then it is left out." for note in lacking)
    return ready
