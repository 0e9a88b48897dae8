"""Run simulation studies: seeded by replicate, in parallel, and resumable."""

import hashlib
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import product
from numbers import Integral
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from cgnet.checks import check_count, check_jobs
from cgnet.experiments import store
from cgnet.experiments.store import Key, Record, Rows
from cgnet.messages import Message, option, some
from cgnet.numerics import one_thread
from cgnet.parallel import Progress, processes

Cell = dict[str, Any]
Row = dict[str, Any]
#: The methods to run in a replicate. None stands for all.
Labels = list[str] | None

#: How long to wait for a Dask scheduler to answer, and then for its first worker, in seconds.
CONNECT_TIMEOUT, WORKER_TIMEOUT = 10, 300
#: The absolute or relative difference allowed for floating point between machines.
TOLERANCE = 1e-4


class WrongResultError(TypeError):
    """A mistake that every replicate would repeat, and which therefore stops a run."""


@dataclass(frozen=True)
class Study:
    """A simulation repeated over a grid of cells.

    Parameters
    ----------
    name
        Names the study's files, and is part of every seed.
    cells
        One dict of ints, floats and strings for each point of the grid.
    replicates
        The default number of replicates in each cell.
    replicate
        A function from a cell and a seed to rows (dicts of scalars).
    settings
        Whatever else the rows depend on, such as coefficients, in a form that JSON can hold.
    needs
        The public data sets that a replicate reads.
    label
        The column that names a row's method, if ``replicate`` can run some methods without the
        others. It then takes their labels as ``only``, and ``settings["compared"]`` lists them all.
    """

    name: str
    cells: tuple[Cell, ...]
    replicates: int
    replicate: Callable[..., list[Row]]
    settings: dict[str, Any] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    label: str | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]+", self.name):
            raise ValueError(f"A study's name may have letters, digits, - and _: {self.name!r}.")
        check_count("replicates", self.replicates)
        labels = {frozenset((key, str(value)) for key, value in c.items()) for c in self.cells}
        if not self.cells or len(labels) < len(self.cells):
            raise ValueError(f"Study {self.name} needs at least one cell, and no cell twice.")
        if any({"replicate", "error"} & cell.keys() for cell in self.cells):
            raise ValueError('"replicate" and "error" are reserved: rename that key of the cells.')


def grid(**axes: Sequence[Any]) -> tuple[Cell, ...]:
    """A cell for each combination of the values."""
    return tuple(dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def run(
    studies: Sequence[Study],
    out: str | Path | None,
    replicates: int | None = None,
    seed: int = 0,
    jobs: int = -1,
    scheduler: str | None = None,
) -> dict[str, pd.DataFrame]:
    """Compute the replicates that the folder `out` lacks, and return all the rows that it holds.

    Failed replicates are tried again. With no folder, nothing is written. The other arguments are
    those of ``cgnet.experiments.reproduce``.
    """
    if replicates is not None:
        check_count("replicates", replicates)
    check_count("seed", seed, least=0)
    check_jobs("jobs", jobs)
    seed, described = int(seed), {study.name: _describe(study) for study in studies}

    with _workers(jobs, scheduler) as parallel, store.open_store(out, seed, described) as kept:
        task = delayed(_task if scheduler is None else _cluster_task)
        for study in studies:
            _check_unchanged(study, kept, parallel, task)
        counts, tasks, total = {}, [], 0
        for study in studies:
            if study.label:
                kept.add_methods(study.name, described[study.name]["settings"])
            stored, rows = kept.record["studies"][study.name], kept.rows[study.name]
            wanted = replicates or study.replicates
            counts[study.name] = count = int(max(wanted, stored["replicates"]))
            total += count * len(stored["cells"])
            for number, (index, cell) in product(range(count), enumerate(stored["cells"])):
                old = rows.get(key := (index, number), [])
                if (lacking := _lacking(study, old)) != [] and (number < wanted or not old):
                    tasks.append((number / count, task(study, cell, key, seed, lacking)))
        tasks.sort(key=itemgetter(0))  # studies advance evenly, so the bar's time left is true
        kept.save_record()
        if tasks:
            kept.note_versions()
            bar = Progress(desc="Replicates", total=total, initial=total - len(tasks), smoothing=0)
            labels = {study.name: study.label for study in studies}
            with bar, closing(parallel(todo for _, todo in tasks)) as results:
                for name, key, new in results:
                    kept.add(name, key, new, labels[name])
                    bar.update()
        return {name: kept.finish(name, count) for name, count in counts.items()}


def rerun(
    study: Study, cell: Cell, replicate: int, seed: int = 0, only: Labels = None
) -> list[Row]:
    """Run one replicate by itself. Its rows are not rounded, and its exception is not caught."""
    cells = _describe(study)["cells"]
    cell = cells[cells.index(cell)]  # the study's own 4, where the caller has 4.0
    digest = hashlib.sha256(store.canonical([study.name, cell]).encode()).digest()
    stream = np.random.SeedSequence(seed, spawn_key=(int.from_bytes(digest), replicate))
    with one_thread():
        return list(study.replicate(cell, stream, **({"only": only} if only else {})))


def check(
    study: Study,
    out: str | Path,
    cells: Iterable[Cell],
    replicates: int | Iterable[int],
    tolerance: float = TOLERANCE,
) -> dict[str, float]:
    """Re-run a slice of a stored study, as ``cgnet.experiments.check`` describes."""
    store.load(out, study.name)  # refuses a study that is missing, unfinished or altered
    record, described = store.read_record(out), _describe(study)
    stored = _spelled_as(described, record["studies"][study.name])
    store.check_same_study(Path(out), study.name, stored, described)
    chosen: set[int] = set()
    for part in cells:
        matches = {i for i, cell in enumerate(stored["cells"]) if part.items() <= cell.items()}
        if not matches:
            raise ValueError(f"No cell of {study.name} has {part}. Its cells are in run.json.")
        chosen |= matches
    numbers = list(replicates if isinstance(replicates, Iterable) else range(replicates))
    if not chosen or not numbers:
        raise ValueError("Nothing to check: give at least one cell and one replicate.")

    table, n_rows, n_values = store.read_rows(Path(out), study.name, stored), 0, 0
    for key in product(sorted(chosen), numbers):
        cell = stored["cells"][key[0]]
        where = f"Replicate {key[1]} of {study.name} at {cell}"
        if key not in table:
            raise ValueError(f"{where} is not stored: the last is {stored['replicates'] - 1}.")
        old = table[key]
        _, _, new = _task(study, cell, key, record["seed"], _labels(study, old))
        if wrong := _disagreements(old, new, tolerance):
            raise ValueError(
                f"{where} disagrees with {out}: {some(wrong)}. If the code changed on purpose, "
                "run the study again in an empty folder."
            )
        n_rows += len(old)
        n_values += sum(bool(value) for row in old for value in row.values())
    return {
        "cells": len(chosen),
        "replicates": len(chosen) * len(numbers),
        "rows": n_rows,
        "values": n_values,
        "tolerance": tolerance,
    }


def failure(error: Exception) -> dict[str, str]:
    """The row that stands for a result whose computation raised this error."""
    if isinstance(error, WrongResultError):
        raise error
    return {"error": _text(f"{type(error).__name__}: {error}")}


def _describe(study: Study) -> Record:
    """A study's entry in the record before any replicate is run, as it reads back from JSON."""
    described = {"settings": study.settings, "cells": study.cells, "replicates": 0}
    return json.loads(json.dumps(described, default=lambda numpy_value: numpy_value.tolist()))


def _sound(study: Study, rows: Rows) -> Rows:
    """Those of a replicate's stored rows that belong to this study, and need not be run again."""
    good = [row for row in rows if not row.get("error")]
    if study.label:
        return [row for row in good if row[study.label] in study.settings["compared"]]
    return good if good == rows else []


def _labels(study: Study, rows: Rows) -> Labels:
    return [row[study.label] for row in rows if row.get(study.label)] if study.label else None


def _lacking(study: Study, rows: Rows) -> Labels:
    """What a replicate with these stored rows has still to run."""
    sound = _sound(study, rows)
    if (done := _labels(study, sound)) is None:
        return [] if sound else None
    return [label for label in study.settings["compared"] if label not in done]


def _check_unchanged(study: Study, kept: store.Store, parallel: Parallel, task: Any) -> None:
    """Repeat each cell's fullest stored replicate (two for a lone cell), and refuse any change."""
    cells, by_cell = kept.record["studies"][study.name]["cells"], defaultdict(list)
    sound = {key: _sound(study, rows) for key, rows in sorted(kept.rows[study.name].items())}
    for key in sorted(filter(sound.get, sound), key=lambda key: -len(sound[key])):
        by_cell[key[0]].append(key)
    again = [
        task(study, cells[index], key, kept.record["seed"], _labels(study, sound[key]))
        for index, keys in by_cell.items()
        for key in keys[: 2 if len(cells) == 1 else 1]
    ]
    for _, key, new in list(parallel(again)):
        if wrong := _disagreements(sound[key], new, TOLERANCE):
            raise store.refusal(
                f"Replicate {key[1]} of {study.name} at {cells[key[0]]} no longer gives what "
                f"{kept.folder} holds: {some(wrong)}. A method or a model has changed, or it draws "
                "random numbers without a seed"
            )


def _spelled_as(described: Record, stored: Record) -> Record:
    """The stored study with its whole floats restored. JupyterLite turns 1.0 into 1 in JSON."""
    cells, wanted = described["cells"], described["settings"]
    return stored | {
        "cells": [cells[cells.index(cell)] if cell in cells else cell for cell in stored["cells"]],
        "settings": wanted if wanted == stored["settings"] else stored["settings"],
    }


def _task(study: Study, cell: Cell, key: Key, seed: int, only: Labels) -> tuple[str, Key, Rows]:
    """Run one replicate for storing. A failure becomes a row."""
    try:
        rows = []
        for row in rerun(study, cell, key[1], seed, only) or [{}]:
            given = cell | {"replicate": key[1]}
            if clash := [name for name in given if row.get(name, given[name]) != given[name]]:
                raise ValueError(f"A row gives {some(clash)} another value: rename that column.")
            rows.append({name: _text(value) for name, value in row.items() if name not in given})
    except Exception as error:
        rows = [failure(error)]
    return study.name, key, rows


def _cluster_task(*arguments: Any) -> tuple[str, Key, Rows]:
    # Never undone: a Dask worker's threads share BLAS, so one would lift the limit for another.
    threadpool_limits(1)
    return _task(*arguments)


def _text(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(f"{value:.6g}") + 0.0)  # adding 0.0 turns -0.0 into 0.0
    if isinstance(value, Integral | np.bool_ | str):
        return " ".join(str(value).split())
    raise TypeError(f"A row may hold only numbers and strings, not {type(value).__name__}.")


def _disagreements(old: Rows, new: Rows, tolerance: float) -> list[str]:
    compared = [("the number of rows", str(len(old)), str(len(new)))]
    for was, now in zip(old, new, strict=False):
        whose = was.get("method") or was.get("graph")
        for column in sorted(was.keys() | now.keys()):
            what = f"{whose}'s {column}" if whose else column
            compared.append((what, was.get(column, ""), now.get(column, "")))
    return [f"{what} was {a!r}, is {b!r}" for what, a, b in compared if not _agree(a, b, tolerance)]


def _agree(old: str, new: str, tolerance: float) -> bool:
    try:
        return old == new or math.isclose(
            float(old), float(new), rel_tol=tolerance, abs_tol=tolerance
        )
    except ValueError:
        return False


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[Parallel]:
    """A joblib runner on this machine's cores or on a Dask cluster."""
    if scheduler is None:
        with processes(jobs), threadpool_limits(1):  # also those loaded since one_thread looked
            yield Parallel(return_as="generator_unordered", batch_size=1)
        return
    try:
        from distributed import Client
    except ImportError:
        advice = ' needs Dask. Install it with: pip install "dask[distributed]"'
        raise ValueError(Message(option("scheduler"), advice)) from None
    try:
        if not scheduler.strip():
            raise ValueError("the address is empty")
        client = Client(scheduler, timeout=CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"Cannot reach a Dask scheduler at {scheduler!r} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_TIMEOUT)
        except TimeoutError:
            raise ValueError(
                f"The Dask scheduler at {scheduler} has no workers. "
                f"Start some with `dask worker {scheduler}`."
            ) from None
        with parallel_config("dask", client=client):
            yield Parallel(-1, return_as="generator_unordered", batch_size=1)
