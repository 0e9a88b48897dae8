"""Simulation studies, as runs that can be stored, resumed, extended and checked."""

# Read replication.py first: it is Figure 4 and Table 1. replicates.py has the methods that they
# compare, and one replicate of each. runs.py runs replicates, store.py keeps their rows,
# summaries.py sums them up and figures.py draws them. study_file.py reads any other study.

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from cgnet import datasets
from cgnet.experiments import published, replication, runs, store, summaries
from cgnet.experiments.figures import plot_errors, plot_recovery
from cgnet.experiments.replicates import Question, Scenario
from cgnet.experiments.replication import figure4, table1
from cgnet.experiments.runs import Study, grid
from cgnet.experiments.store import load, write_summary
from cgnet.experiments.study_file import find_studies
from cgnet.messages import warn

__all__ = [
    "Scenario",
    "Study",
    "check",
    "figure4",
    "grid",
    "load",
    "plot_errors",
    "plot_recovery",
    "published",
    "reproduce",
    "summary",
    "table1",
]


def reproduce(
    out: str | Path,
    study: str | Path = "paper",
    replicates: int | None = None,
    block_sizes: Sequence[int] | None = None,
    jobs: int = -1,
    seed: int = 0,
    scheduler: str | None = None,
) -> list[Path]:
    """Run or resume experiments in the folder ``out``, and return the paths of their summaries.

    Parameters
    ----------
    study : "paper" or path
        "paper" writes ``figure4.csv``, ``figure4.png`` and ``table1.csv``. A path names a Python
        file whose function ``studies(block_sizes)`` returns a list of :class:`Study`.
    replicates : int, optional
        The number of data sets to simulate for each setting. By default, as many as in the book.
        Raising it extends a run, and lowering it discards nothing. Before a run is resumed, a
        stored replicate of each setting is repeated, and must agree. Failed ones are tried again.
    block_sizes : list of int, optional
        Leave out every setting whose ``block_size`` is another.
    jobs : int
        The number of processes; -1 is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    """
    studies = _with_their_data(find_studies(study, block_sizes))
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
    tolerance: float = runs.TOLERANCE,
    *,
    study: str | Path = "paper",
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
    study : "paper" or path
        The file that defines the study, as in :func:`reproduce`.

    Returns
    -------
    dict
        How many cells, replicates, rows and values were compared, and the tolerance.
    """
    load(out, name)
    stored = store.read_record(out)["studies"][name]
    settings = stored["settings"]
    sizes = sorted({cell["block_size"] for cell in stored["cells"] if "block_size" in cell})
    own = "functions" in settings or None in settings.get("names", {}).values()
    if study == "paper" and (own or "model" in stored["cells"][0]):
        raise ValueError(
            f"{out} was run with your own functions or models, which are not stored. To check "
            f"it, call {name} again with the same arguments, which repeats some replicates."
        )
    if study == "paper" and name in replication.EXPERIMENTS:
        methods = {label: label for label in settings["compared"]} | settings.get("names", {})
        blocks = [cell["blocks"] for cell in stored["cells"]]
        asked = {key: settings[key] for key in Question._fields if key in settings}
        for key, value in asked.items():
            if isinstance(value, dict):  # JSON has made the units text
                asked[key] = {int(unit): p for unit, p in value.items()}
        options = {"question": Question(**asked)} if name == "table1" else {}
        options |= {"by_type": settings["by_type"]} if "by_type" in settings else {}
        found = [replication.plan(name, methods, None, blocks, None, sizes, **options)]
    else:
        found = [one for one in find_studies(study, sizes or None) if one.name == name]
    if not found:
        raise ValueError(
            f"{name} is not among the studies of {study}. Name the file that defines it, as in "
            'study="notebooks/studies/roles.py".'
        )
    [again] = _with_their_data(found)
    return runs.check(again, out, map(dict, cells), replicates, tolerance)


def _with_their_data(studies: list[Study]) -> list[Study]:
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
