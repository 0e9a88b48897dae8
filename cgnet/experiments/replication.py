"""The paper's two experiments, with its own methods and models or with any others."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.checks import bad_value, check_choice, check_count, check_type
from cgnet.data.blocks import Blocks
from cgnet.experiments import runs, summaries
from cgnet.experiments.fingerprints import fingerprint
from cgnet.experiments.replicates import GRAPHS, POLICY, SEARCHES, Method, estimation, recovery
from cgnet.experiments.runs import Cell, Row, Study, grid
from cgnet.experiments.store import write_summary
from cgnet.messages import warn
from cgnet.model.designs import COEFFICIENTS, paper_model
from cgnet.model.model import Model

Methods = Sequence[str] | Mapping[str, Method]

SIZES, BLOCKS = (4, 8, 16, 32), (200, 500, 1000, 2000)
ALGORITHMS = tuple(f"algorithm {number}" for number in (2, 3, 4, 5))
#: In the paper's model each sweep shrinks a chain's memory of its start to at most 3/8.
BURN_IN = 30
SETTINGS = {"coefficients": COEFFICIENTS, "policy": POLICY, "burn_in": BURN_IN}


class Experiment(NamedTuple):
    """How to run one replicate, which built-in methods it accepts, and the paper's own grid."""

    replicate: Callable[..., list[Row]]
    names: list[str]
    methods: Sequence[str]
    networks: dict[str, list[int]]  # arguments of paper_model, tried at each block size
    blocks: Sequence[int]
    replicates: int


EXPERIMENTS = {
    "figure4": Experiment(recovery, [*SEARCHES], ALGORITHMS, {"regularity": [2, 3]}, BLOCKS, 100),
    "table1": Experiment(estimation, [*GRAPHS, *SEARCHES], [*GRAPHS], {}, [2000], 1000),
}


def figure4(
    methods: Methods | None = None,
    models: Mapping[str, Model] | None = None,
    blocks: int | Sequence[int] | None = None,
    replicates: int | None = None,
    *,
    block_sizes: Sequence[int] | None = None,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """The precision and recall of the ties that each method learns. The defaults give Figure 4.

    Parameters
    ----------
    methods : list of str, or dict
        Built-in names, or a dict from a label to a name or a function. The names are "algorithm 2"
        to "algorithm 5", "algorithm 5, types first", "algorithm 2, extended BIC",
        "forward-backward", "pooled" and "lasso". A function takes ``Blocks``, and returns a
        ``ChainGraph`` or a ``SearchResult``. Any exceptions are counted in ``failed``.
    models : dict, optional
        From a label to a ``Model``. By default the paper's, with the data sets of the stored run.
    blocks : int or list of int, optional
        The number of blocks in a data set, in place of 200, 500, 1000 and 2000.
    replicates : int, optional
        The number of data sets for each model and number of blocks, in place of 100.
    block_sizes : list of int, optional
        The block sizes of the paper's models, in place of 4, 8, 16 and 32.
    out : path, optional
        A folder in which to store and resume the run. Without it nothing is written.
    seed, jobs, scheduler
        As in :func:`reproduce`.

    Returns
    -------
    DataFrame
        A row for each model, number of blocks and method, which :func:`plot_recovery` draws.

    Examples
    --------
    >>> from cgnet import learn
    >>> methods = {"paper": "algorithm 2", "mine": lambda data: learn(data, ebic=1.0)}
    >>> found = figure4(methods, blocks=500, replicates=2, block_sizes=[4], jobs=1)
    >>> found[["regularity", "method", "replicates", "failed"]]
       regularity method  replicates  failed
    0           2  paper           2       0
    1           2   mine           2       0
    2           3  paper           2       0
    3           3   mine           2       0
    """
    study = plan("figure4", methods, models, blocks, replicates, block_sizes)
    rows, table = _run(study, out, seed, jobs, scheduler)
    warn(summaries.failures(rows, "method"))
    return table


def table1(
    methods: Methods | None = None,
    models: Mapping[str, Model] | None = None,
    blocks: int | Sequence[int] | None = None,
    replicates: int | None = None,
    *,
    block_sizes: Sequence[int] | None = None,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """The bias and variance of each method's estimated overall effect. The defaults give Table 1.

    The effect is that of treating with probability 0.7, against treatment as it arises. The
    arguments are those of :func:`figure4`, with 1000 data sets of 2000 blocks by default. A
    function may also return the estimate itself, and the names also include Table 1's "complete",
    "homogeneous", "heterogeneous", "empty", "shuffled" and "true". The column ``graph`` of the
    result has the methods' labels.
    """
    study = plan("table1", methods, models, blocks, replicates, block_sizes)
    rows, table = _run(study, out, seed, jobs, scheduler)
    warn(summaries.failures(rows, "graph"))
    return table


def plan(
    name: str,
    methods: Methods | None = None,
    models: Mapping[str, Model] | None = None,
    blocks: int | Sequence[int] | None = None,
    replicates: int | None = None,
    block_sizes: Sequence[int] | None = None,
) -> Study:
    """The study that :func:`figure4` or :func:`table1` runs. What is left out is the paper's."""
    paper = EXPERIMENTS[name]
    compared = _methods(paper.methods if methods is None else methods, paper.names)
    cells = _cells(models, paper.blocks if blocks is None else blocks, block_sizes, paper.networks)
    replicate = partial(paper.replicate, compared, partial(simulate, models=models))
    count = paper.replicates if replicates is None else replicates
    return Study(name, cells, count, replicate, _settings(compared, models))


def simulate(
    cell: Cell, rng: np.random.Generator, models: Mapping[str, Model] | None = None
) -> tuple[Model, Blocks]:
    """A cell's model, which is the paper's or else one of ``models``, and a data set from it."""
    if models:
        return models[cell["model"]], models[cell["model"]].sample(cell["blocks"], rng)
    truth = paper_model(cell["block_size"], cell.get("regularity", 2))
    return truth, truth.sample(cell["blocks"], rng, burn_in=BURN_IN)


def _run(
    study: Study, out: str | Path | None, seed: int, jobs: int, scheduler: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A study's rows and their summary."""
    if out is not None and "functions" in study.settings:
        # A function that returns the wrong thing must not claim the folder.
        with suppress(ValueError):
            runs.rerun(study, study.cells[0], 0)
    rows = runs.run([study], out, seed=seed, jobs=jobs, scheduler=scheduler)[study.name]
    table = summaries.summarise(rows)
    if out is not None:
        write_summary(out, study.name, table)
    return rows, table


def _methods(methods: Methods, names: list[str]) -> dict[str, Method]:
    """The methods by label, or an error that says what is wrong with them."""
    if isinstance(methods, list | tuple) and all(isinstance(name, str) for name in methods):
        methods = {name: name for name in methods}
    _check_labels(
        "methods", methods, "a list of names, or a dict from labels to names or functions"
    )
    by_label = dict(methods)  # type: ignore[arg-type]
    for label, method in by_label.items():
        if not callable(method):
            check_choice(f"Unless it is a function, the method {label!r}", method, names)
    return by_label


def _cells(
    models: Mapping[str, Model] | None,
    blocks: int | Sequence[int],
    block_sizes: Sequence[int] | None,
    networks: dict[str, list[int]],
) -> tuple[Cell, ...]:
    numbers = _counts("blocks", blocks)
    if models is None:
        sizes = _counts("block_sizes", SIZES if block_sizes is None else block_sizes)
        for cell in grid(block_size=sizes, **networks):
            paper_model(**cell)  # refuses a size that has no such network
        return grid(block_size=sizes, **networks, blocks=numbers)
    if block_sizes is not None:
        raise ValueError("block_sizes is only for the paper's models. Leave it out with your own.")
    _check_labels("models", models, "a dict from labels to models")
    cells: tuple[Cell, ...] = ()
    for label, model in models.items():
        check_type(f"The model {label!r}", model, Model, "Make one with paper_model or make_model.")
        sizes = np.unique(model.distribution.sizes).tolist()
        size = {"block_size": sizes} if len(sizes) == 1 else {}
        cells += grid(model=[label], **size, blocks=numbers)
    return cells


def _settings(methods: dict[str, Method], models: Mapping[str, Model] | None) -> dict[str, Any]:
    """What the rows depend on, beyond their cells. A folder refuses a run with any other."""
    own = {
        "names": {k: x for k, x in methods.items() if isinstance(x, str) and x != k},
        "functions": {k: fingerprint(x) for k, x in methods.items() if callable(x)},
        "models": {k: fingerprint(x) for k, x in (models or {}).items()},
    }
    common = {"policy": POLICY} if models else SETTINGS
    return common | {"compared": list(methods)} | {key: x for key, x in own.items() if x}


def _check_labels(name: str, given: Any, kind: str) -> None:
    if not isinstance(given, Mapping) or not given:
        raise bad_value(name, f"be {kind}", given)
    for label in given:
        if not isinstance(label, str) or not label or label != " ".join(label.split()):
            raise bad_value(f"A label of {name}", "be text without extra white space", label)


def _counts(name: str, given: Any) -> list[int]:
    counts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for count in counts or [given]:
        check_count(name, count, least=2)
    return sorted(set(map(int, counts)))
