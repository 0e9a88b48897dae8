"""From data to effects with intervals, in one call. The intervals are ours, not the paper's."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cgnet.checks import Seed, check_choice, check_count, check_jobs, check_level, generator
from cgnet.data.blocks import Blocks, check_data
from cgnet.data.direction import edge_warnings
from cgnet.graph.adjacency import Network, TieType
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.inference.analysis import Analysis, Estimator
from cgnet.inference.bootstrap import Resamples
from cgnet.inference.dependence import FEW_BLOCKS, FEW_TO_RESAMPLE
from cgnet.inference.estimators import ESTIMATORS, answer_by
from cgnet.inference.result import Estimate
from cgnet.inference.weighting import Propensity, check_weighting, given_log_propensity
from cgnet.messages import (
    Message,
    Remark,
    SmallSampleWarning,
    counted,
    option,
    some,
    warn,
    without_remarks,
)
from cgnet.model.effects import AVERAGES
from cgnet.model.policies import Policy, parse_policies
from cgnet.numerics import Array
from cgnet.score.conditionals import check_size
from cgnet.search.learning import plan_search

ASSIGNMENTS = ("independent", "fixed")
RESAMPLES = 200
#: Warn if one network counts as fewer independent observations than this.
FEW_PEOPLE = 5


def estimate(
    data: Blocks,
    policy: Policy,
    versus: Policy = "natural",
    method: str | None = None,
    network: Network | None = None,
    tie_types: Iterable[TieType] | None = None,
    graph: ChainGraph | None = None,
    bootstrap: int | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    *,
    estimator: str | None = None,
    assignment: str = "independent",
    propensity: Propensity | None = None,
    shared: bool | str | None = None,
    ebic: float | None = None,
    average: str = "blocks",
    level: float = 0.95,
    progress: bool = True,
) -> Estimate:
    """Estimate the effects of a policy, with intervals, and learn the network.

    Parameters
    ----------
    data : Blocks
        The people and their variables, from ``read_blocks``, ``Blocks.from_frame`` or
        ``Model.sample``. A DataFrame must go through ``Blocks.from_frame`` first.
    policy, versus, average
        As in ``Model.effects``. For the default estimator, a policy may also be the name of a
        covariate that holds each person's probability of treatment, which may be 0 or 1.
    assignment : {"independent", "fixed"}
        Whether a policy treats each person independently with its probability, or treats exactly
        that share of each block, chosen at random. Use "fixed" for a trial with that design.
    method
        As in ``learn``.
    ebic : float, optional
        As in ``learn``. By default it is 1, which keeps false ties rare at any block size. With
        "auto-g" it is 0, as in the paper.
    network, tie_types
        As in ``learn``. Each is an assumption that no other ties exist, and narrows the intervals.
    graph : ChainGraph, optional
        Use this graph and skip the search. The intervals then take it as known.
    estimator : {"robust", "auto-g", "doubly-robust"}, optional
        "robust", the default, is a penalised regression on own and others' treatments, whose
        intervals do not assume that the learned graph is right. "auto-g" is the paper's estimate,
        which does assume it, and is the default when ``graph`` is given.
        "doubly-robust" adds the robust estimate's residuals, weighted as in ``ipw``.
    propensity : Series or sequence, optional
        As in ``ipw``, for "doubly-robust" and for ``Estimate.checks``. By default it is fitted.
    bootstrap : int, optional
        Take the intervals from this many resamples of the blocks, each with its own search.
        Only "auto-g" needs them: it takes 200 by default, and has no intervals with 0. On a
        measured network with under 30 blocks, it simulates new outcomes from its fitted model.
    seed : int, optional
        Makes resamples and simulations repeatable, on any number of processes.
    n_jobs : int
        The number of processes for resamples; -1 is one for each core.
    shared : bool or "slopes", optional
        As in ``fit``. By default coefficients are shared after the pooled search only.
    level : float
        The confidence level.
    progress : bool
        Whether slow resamples and cross-checks show a progress bar.

    Returns
    -------
    Estimate
        Its ``tidy()`` is a table of the overall, direct, spillover and total effects, with the
        columns ``estimate``, ``std_error``, ``conf_low`` and ``conf_high``. Its ``summary()`` says
        the same in words, and its ``graph`` holds the learned ties.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> data = paper_model(4, 2).sample(1000, seed=0)
    >>> result = estimate(data, policy=0.7, versus=0.3)
    >>> bool(result.tidy().loc["spillover", "conf_low"] > 0)
    True
    """
    check_data(data)
    if estimator is None:
        estimator = "robust" if graph is None else "auto-g"
    check_choice("estimator", estimator, list(ESTIMATORS))
    kind = ESTIMATORS[estimator]
    n_resamples = RESAMPLES if bootstrap is None else bootstrap
    check_count("bootstrap", n_resamples, 0)
    check_jobs("n_jobs", n_jobs)
    check_choice("shared", shared, (None, False, True, "slopes"))
    check_choice("average", average, AVERAGES)
    check_level(level)
    check_choice("assignment", assignment, ASSIGNMENTS)
    # Without the data, this refuses a policy that names a covariate.
    chances = parse_policies(data.layout, policy, versus, data if kind.any_policy else None)
    if assignment == "fixed":
        _check_fixed(chances, kind)
    for name in (data.layout.treatment.name, data.layout.outcome.name):
        if not data.varies(name):
            raise ValueError(
                f"{name!r} never varies, so no effect is identified. Check the column."
            )
    plan = None
    if graph is None:
        plan = plan_search(data, method, network, tie_types, ebic=ebic or 0.0)
        if ebic is None and plan.method != "pooled":
            plan = replace(plan, ebic=kind.ebic)
        graph = plan.allowed
    elif method is not None or network is not None or tie_types is not None or ebic:
        raise ValueError("A given graph skips the search, so leave out the search's options.")
    else:
        check_graph(graph, data)
        check_size(graph, data)
    kind.check(data)
    if propensity is not None:
        check_weighting(data)
    given = None if propensity is None else given_log_propensity(data, propensity)
    common, *seeds = generator(seed).integers(2**62, size=n_resamples + 1).tolist()
    analysis = Analysis(
        data, policy, versus, chances, assignment, average, plan, graph, shared, given, common
    )
    if bootstrap and not (kind.needs_resamples or analysis.resamples_blocks):
        why = f"On a measured network the bootstrap needs {FEW_TO_RESAMPLE} blocks to resample. "
        why += "The robust estimate has intervals without it, so leave out "
        raise ValueError(Message(why, option("bootstrap"), "."))

    answer = answer_by(kind, analysis)
    resamples = Resamples(kind, analysis, seeds, n_jobs, progress)
    if bootstrap or answer.needs_resamples:
        resamples.run(answer.effects)
    answer = answer.refined(answer.effects.resampled(resamples.effects).error)
    notes = (*answer.notes(answer.effects), *_sample_notes(analysis, answer, resamples))
    warn(notes)
    remarks = tuple(note for note in notes if isinstance(note, Remark))
    return Estimate(estimator, without_remarks(notes), remarks, level, analysis, answer, resamples)


def _check_fixed(chances: tuple[Array, Array | None], kind: type[Estimator]) -> None:
    fixed = option("assignment", "fixed")
    if any(np.ptp(p) for p in chances if p is not None):
        why = " treats the same share of every block, so a policy must be a single probability."
        raise ValueError(Message(fixed, why))
    if not kind.any_policy:
        cannot = f"The {kind.name} estimator does not support "
        raise ValueError(Message(cannot, fixed, ". Use ", option("estimator", "robust"), "."))


def _sample_notes(analysis: Analysis, answer: Estimator, resamples: Resamples) -> Iterator[str]:
    data = analysis.data
    yield from edge_warnings(data)
    if resamples.failed:
        counts = Counter(resamples.failed.values()).most_common()
        causes = some(f"{name} ({why}, {n} times)" for (name, why), n in counts)
        yield SmallSampleWarning.saying(
            f"{len(resamples.failed)} of {len(resamples)} resamples failed and were "
            f"left out, so the intervals may be too narrow. Causes: {causes}."
        )
    if resamples or not answer.needs_resamples:
        kind = "bootstrap intervals" if resamples else "the intervals"
        if data.measured is None and data.n_blocks < (FEW_TO_RESAMPLE if resamples else FEW_BLOCKS):
            few = f"With only {data.n_blocks} blocks, {kind} are unreliable."
            yield SmallSampleWarning.saying(few)
        elif not analysis.has_blocks and (worth := analysis.dependence.independent) < FEW_PEOPLE:
            yield SmallSampleWarning.saying(
                "So many people are within two steps of each other that the data count as only "
                f"{counted(worth, 'independent observation')}, and {kind} are unreliable."
            )
