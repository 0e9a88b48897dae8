"""Find the studies to run: the paper's, or those that a Python file defines."""

import runpy
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from cgnet.experiments import replication
from cgnet.experiments.runs import Study
from cgnet.messages import Message, option


def find_studies(study: str | Path, block_sizes: Sequence[int] | None) -> list[Study]:
    """The studies of "paper" or of a file, without any cell that has another block size."""
    sizes = replication.SIZES if block_sizes is None else tuple(sorted(set(block_sizes)))
    if study == "paper":
        return [replication.plan(name, block_sizes=sizes) for name in replication.EXPERIMENTS]
    path = Path(study).resolve()
    if not path.is_file():
        problem = f" takes paper, or the path of a study's file, and there is no file {study}. "
        ours = "The book's studies are in notebooks/studies, as in notebooks/studies/roles.py."
        raise ValueError(Message(option("study"), problem, ours))
    # A worker process reads the file for itself, so its functions need not be picklable.
    load = partial(_load, path, path.read_bytes(), sizes)
    found = []
    for name, one in load().items():
        wanted = (c for c in one.cells if c.get("block_size", sizes[0]) in sizes)
        if cells := one.cells if block_sizes is None else tuple(wanted):
            found.append(replace(one, cells=cells, replicate=partial(_replicate, load, name)))
    if not found:
        raise ValueError(f"{study} uses none of the block sizes {list(sizes)}. Choose others.")
    return found


def _replicate(load: Callable[[], dict[str, Study]], name: str, *given: Any, **only: Any) -> Any:
    return load()[name].replicate(*given, **only)


@cache
def _load(path: Path, source: bytes, sizes: tuple[int, ...]) -> dict[str, Study]:
    """Run a file, once in each process for each version of its ``source``.

    It can import its neighbours: by name, or through their package if they are in one.
    """
    root = next(folder for folder in path.parents if not (folder / "__init__.py").exists())
    if str(root) not in sys.path:
        sys.path.append(str(root))
    define = runpy.run_path(str(path)).get("studies") if path.suffix == ".py" else None
    studies = define(sizes) if callable(define) else None
    if not (studies and isinstance(studies, list) and all(isinstance(x, Study) for x in studies)):
        raise ValueError(
            f"{path} is not a study's file. That is a Python file with a function "
            "studies(block_sizes), which returns a list of cgnet.experiments.Study."
        )
    by_name = {one.name: one for one in studies}
    if len(by_name) < len(studies):
        raise ValueError(f"Two studies in {path} have the same name. Rename one.")
    return by_name
