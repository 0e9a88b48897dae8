"""The paper's two experiments, with its own methods and models or with any others."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.checks import bad_value, check_choice, check_count, check_type
from cgnet.data.blocks import Blocks
from cgnet.experiments import runs, summaries
from cgnet.experiments.replicates import (
    GRAPHS,
    PAPERS_QUESTION,
    POLICY,
    SEARCHES,
    TOLD,
    Method,
    Question,
    Scenario,
    estimation,
    recovery,
)
from cgnet.experiments.runs import Cell, Labels, Row, Study, WrongResultError, grid
from cgnet.experiments.store import OF_MODELS, write_summary
from cgnet.graph.chain_graph import check_graph
from cgnet.messages import warn
from cgnet.model.designs import COEFFICIENTS, paper_model
from cgnet.model.effects import EFFECTS
from cgnet.model.model import Model
from cgnet.model.policies import Policy, parse_policies

Methods = Sequence[str] | Mapping[str, Method]
#: By label, which is text or a number.
Models = Mapping[Any, Model | Scenario]

SIZES, BLOCKS = (4, 8, 16, 32), (200, 500, 1000, 2000)
ALGORITHMS = tuple(f"algorithm {number}" for number in (2, 3, 4, 5))
#: In the paper's model each sweep shrinks a chain's memory of its start to at most 3/8.
BURN_IN = 30
SETTINGS = {"coefficients": COEFFICIENTS, "policy": POLICY, "burn_in": BURN_IN}

_built_once = cache(paper_model)


class Experiment(NamedTuple):
    """How to run one replicate, which built-in methods it accepts, and the paper's own grid."""

    replicate: Callable[..., list[Row]]
    label: str  # the column that names the methods
    names: list[str]
    methods: Sequence[str]
    networks: dict[str, list[int]]  # arguments of paper_model, tried at each block size
    blocks: Sequence[int]
    replicates: int


EXPERIMENTS = {
    "figure4": Experiment(
        recovery, "method", [*SEARCHES], ALGORITHMS, {"regularity": [2, 3]}, BLOCKS, 100
    ),
    "table1": Experiment(estimation, "graph", [*GRAPHS, *SEARCHES], [*GRAPHS], {}, [2000], 1000),
}


def figure4(
    methods: Methods | None = None,
    models: Models | None = None,
    blocks: int | Sequence[int] | None = None,
    replicates: int | None = None,
    *,
    block_sizes: Sequence[int] | None = None,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int = -1,
    scheduler: str | None = None,
    by_type: bool = False,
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
        From a label to a ``Model`` or a :class:`Scenario`. A label is text, or a number such as
        the strength of the ties. By default the paper's, with the data sets of the stored run.
    blocks : int or list of int, optional
        The number of blocks in a data set, in place of 200, 500, 1000 and 2000.
    replicates : int, optional
        The number of data sets for each model and number of blocks, in place of 100.
    block_sizes : list of int, optional
        The block sizes of the paper's models, in place of 4, 8, 16 and 32.
    out : path, optional
        A folder in which to store and resume the run. Without it nothing is written. Methods
        that are new to the folder are added to it, and the result has all that it holds.
    seed, jobs, scheduler
        As in :func:`reproduce`.
    by_type : bool
        Also give the recall of each type of true tie, in a column such as ``recall_A→Y``.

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
    options = {"by_type": True} if by_type else {}
    study = plan("figure4", methods, models, blocks, replicates, block_sizes, **options)
    rows, table = _run(study, models, out, seed, jobs, scheduler)
    warn(summaries.failures(rows, "method"))
    return table


def table1(
    methods: Methods | None = None,
    models: Models | None = None,
    blocks: int | Sequence[int] | None = None,
    replicates: int | None = None,
    *,
    block_sizes: Sequence[int] | None = None,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int = -1,
    scheduler: str | None = None,
    policy: Policy = POLICY,
    versus: Policy = "natural",
    effect: str = "overall",
) -> pd.DataFrame:
    """The errors of each method's estimate of an effect. The defaults give Table 1.

    The arguments are those of :func:`figure4`, with 1000 data sets of 2000 blocks by default. The
    names of methods also include Table 1's "complete", "homogeneous", "heterogeneous", "empty",
    "shuffled" and "true". A function may return a graph, on which the effect is then estimated by
    auto-g-computation. It may also return the estimate itself, an ``Estimate``, or a tuple of the
    estimate and the two ends of its interval.

    Parameters
    ----------
    policy, versus
        As in ``Model.effects``.
    effect : {"overall", "direct", "spillover", "total"}

    Returns
    -------
    DataFrame
        A row for each model, number of blocks and method, whose label is in the column ``graph``.
        It has ``bias``, ``mean_abs_error``, ``variance`` and ``rmse`` and, for a method that gives
        intervals, their ``coverage`` and ``width``. :func:`plot_errors` draws them.
    """
    check_choice("effect", effect, EFFECTS)
    question = Question(policy, versus, effect)
    study = plan("table1", methods, models, blocks, replicates, block_sizes, question=question)
    rows, table = _run(study, models, out, seed, jobs, scheduler)
    warn(summaries.failures(rows, "graph"))
    return table


def plan(
    name: str,
    methods: Methods | None = None,
    models: Models | None = None,
    blocks: int | Sequence[int] | None = None,
    replicates: int | None = None,
    block_sizes: Sequence[int] | None = None,
    **options: Any,
) -> Study:
    """The study that :func:`figure4` or :func:`table1` runs. What is left out is the paper's.

    The ``options`` are those of its replicate: ``by_type`` or ``question``.
    """
    paper = EXPERIMENTS[name]
    cells = _cells(models, paper.blocks if blocks is None else blocks, block_sizes, paper.networks)
    truths = models or dict(enumerate(map(_paper_model, cells)))  # refuses a size with no network
    if methods is None:
        told = all(truth.graph is not None for truth in truths.values())
        methods = [method for method in paper.methods if told or method not in TOLD]
    compared, question = _methods(methods, paper.names), options.get("question", PAPERS_QUESTION)
    for label, truth in truths.items():
        if isinstance(truth, Model):
            parse_policies(truth.graph.layout, question.policy, question.versus)
        elif name == "table1" and truth.truth is None:
            raise ValueError(f"table1 needs the true effect. Give the scenario {label!r} a truth.")
        elif truth.graph is None:
            needy = [repr(method) for method in compared.values() if method in TOLD]
            if who := "figure4" if name == "figure4" else next(iter(needy), None):
                raise ValueError(f"{who} needs the true graph. Give the scenario {label!r} one.")
    one = partial(paper.replicate, simulate=partial(simulate, models=models), **options)
    count = paper.replicates if replicates is None else replicates
    settings = ({} if models else SETTINGS) | _settings(compared, question, "by_type" in options)
    replicate = partial(_replicate, one, compared)
    return Study(name, cells, count, replicate, settings, label=paper.label)


def simulate(
    cell: Cell, rng: np.random.Generator, models: Models | None = None
) -> tuple[Any, Blocks]:
    """A cell's model, which is the paper's or else one of ``models``, and a data set from it."""
    if not models:
        model = _paper_model(cell)
        return model, model.sample(cell["blocks"], rng, burn_in=BURN_IN)
    truth = models[cell["model"]]
    data = truth.sample(cell["blocks"], rng)
    try:
        check_type("What it returns", data, Blocks, "Make them with Blocks.from_frame.")
        if truth.graph is not None:
            check_graph(truth.graph, data)
    except (TypeError, ValueError) as error:
        message = f"The scenario {cell['model']!r} has a wrong sample. {error}"
        raise WrongResultError(message) from None
    return truth, data


def _paper_model(cell: Cell) -> Model:
    return _built_once(cell["block_size"], cell.get("regularity", 2))


def _replicate(
    experiment: Callable[..., list[Row]],
    methods: dict[str, Method],
    cell: Cell,
    seed: np.random.SeedSequence,
    only: Labels = None,
) -> list[Row]:
    return experiment({label: methods[label] for label in only or methods}, cell=cell, seed=seed)


def _run(
    study: Study,
    models: Models | None,
    out: str | Path | None,
    seed: int,
    jobs: int,
    scheduler: str | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A study's rows and their summary."""
    if out is not None and models:
        # Counts of ties may well survive an edit to a model, so the folder also knows its data.
        last = {str(cell["model"]): cell for cell in study.cells}
        means = {label: _mean_outcome(cell, models) for label, cell in last.items()}
        study = replace(study, settings=study.settings | {OF_MODELS: means})
    if out is not None and None in study.settings.get("names", {}).values():
        _try(runs.rerun, study, study.cells[0], 0)  # a wrong result must not claim the folder
    rows = runs.run([study], out, seed=seed, jobs=jobs, scheduler=scheduler)[study.name]
    table = summaries.summarise(rows)
    if out is not None:
        write_summary(out, study.name, table)
    return rows, table


def _try(function: Callable[..., Any], *arguments: Any) -> Any:
    """Its result, or None after any error that would only fail a replicate."""
    try:
        return function(*arguments)
    except Exception as error:
        runs.failure(error)
        return None


def _mean_outcome(cell: Cell, models: Models) -> str | None:
    drawn = _try(simulate, cell, np.random.default_rng(0), models)
    return drawn and f"{drawn[1].outcome.mean():.6g}"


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
    models: Models | None,
    blocks: int | Sequence[int],
    block_sizes: Sequence[int] | None,
    networks: dict[str, list[int]],
) -> tuple[Cell, ...]:
    numbers = _counts("blocks", blocks)
    if models is None:
        sizes = _counts("block_sizes", SIZES if block_sizes is None else block_sizes)
        return grid(block_size=sizes, **networks, blocks=numbers)
    if block_sizes is not None:
        raise ValueError("block_sizes is only for the paper's models. Leave it out with your own.")
    _check_labels("models", models, "a dict from labels to models")
    cells: tuple[Cell, ...] = ()
    for label, model in models.items():
        sizes = []
        if not isinstance(model, Scenario):
            advice = "Make one with paper_model or make_model, or give a Scenario."
            check_type(f"The model {label!r}", model, Model, advice)
            sizes = np.unique(model.distribution.sizes).tolist()
        size = {"block_size": sizes} if len(sizes) == 1 else {}
        cells += grid(model=[label], **size, blocks=numbers)
    return cells


def _settings(methods: dict[str, Method], question: Question, by_type: bool) -> dict[str, Any]:
    """What the rows depend on, beyond their cells. Under "names", None stands for a function."""
    names = {label: None if callable(x) else x for label, x in methods.items() if x != label}
    asked = {
        key: {str(unit): p for unit, p in value.items()} if hasattr(value, "items") else value
        for key, value in question._asdict().items()
        if key == "policy" or repr(value) != repr(getattr(PAPERS_QUESTION, key))
    }
    optional = {"names": names, "by_type": by_type}
    return asked | {"compared": list(methods)} | {key: x for key, x in optional.items() if x}


def _check_labels(name: str, given: Any, kind: str) -> None:
    if not isinstance(given, Mapping) or not given:
        raise bad_value(name, f"be {kind}", given)
    for label in given:
        if name == "models" and isinstance(label, Real) and isfinite(label):
            continue
        if not isinstance(label, str) or not label or label != " ".join(label.split()):
            raise bad_value(f"A label of {name}", "be text without extra white space", label)


def _counts(name: str, given: Any) -> list[int]:
    counts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for count in counts or [given]:
        check_count(name, count, least=2)
    return sorted(set(map(int, counts)))
