"""From data to effects with intervals, in one call. The intervals are ours, not the paper's."""

from collections.abc import Iterable

import numpy as np

from cgnet.checks import Seed, check_choice, check_count, check_jobs, check_level, generator
from cgnet.data.blocks import Blocks, check_data
from cgnet.data.direction import edge_warnings
from cgnet.graph.adjacency import Network, TieType
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.inference.analysis import Analysis, Answer, Estimator
from cgnet.inference.autog import AutoG
from cgnet.inference.bootstrap import Bootstrap, Resamples
from cgnet.inference.dependence import FEW_BLOCKS, FEW_TO_RESAMPLE
from cgnet.inference.propensity import Propensity, given_log_propensity
from cgnet.inference.result import Estimate
from cgnet.inference.robust import DoublyRobust, Robust
from cgnet.inference.weighting import check_weighting
from cgnet.messages import Message, counted, option, some, warn
from cgnet.model.effects import AVERAGES
from cgnet.model.policies import Policy, parse_policies
from cgnet.score.conditionals import check_size
from cgnet.search.learning import Search, plan_search

ESTIMATORS: dict[str, Estimator] = {
    "robust": Robust,
    "auto-g": AutoG,
    "doubly-robust": DoublyRobust,
}
ASSIGNMENTS = ("independent", "fixed")
RESAMPLES = 200
#: Warn if one network is worth fewer independent people than this.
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
    ebic: float = 0.0,
    average: str = "blocks",
    level: float = 0.95,
    progress: bool = True,
) -> Estimate:
    """Estimate the effects of a policy, with intervals, and learn the network.

    Parameters
    ----------
    policy, versus, average
        As in ``Model.effects``. For the default estimator, a policy may also be the name of a
        covariate that holds each person's probability of treatment, or 0 and 1.
    assignment : {"independent", "fixed"}
        Whether a policy tosses a coin for each person, or treats that share of each block, chosen
        at random. A trial with a fixed number treated answers the second question.
    method, ebic
        As in ``learn``.
    network, tie_types
        As in ``learn``. Each is an assumption that no other ties exist, and narrows the intervals.
    graph : ChainGraph, optional
        Use this graph and skip the search. The intervals then take it as known.
    estimator : {"robust", "auto-g", "doubly-robust"}, optional
        "robust", the default, is a penalised regression on own and others' treatments, whose
        intervals hold whether ties are strong, weak or absent. "auto-g" is the paper's estimate,
        which takes the graph to be right, and is the default when ``graph`` is given.
        "doubly-robust" adds the robust estimate's residuals, weighted as in ``ipw``.
    propensity : Series or sequence, optional
        As in ``ipw``, for "doubly-robust" and for ``Estimate.checks``. By default it is fitted.
    bootstrap : int, optional
        Take the intervals from this many resamples of the blocks, each with its own search.
        Only "auto-g" needs them: it takes 200 by default, and has no intervals with 0. On one
        measured network, "auto-g" draws outcomes from its fitted model in place of blocks.
    seed : int, optional
        Makes resamples and simulations repeatable, on any number of processes.
    n_jobs : int
        The number of processes for resamples; -1 is one for each core.
    shared : bool or "slopes", optional
        As in ``fit``. By default coefficients are shared after the pooled search only.
    level : float
        The confidence level.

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
    n_resamples = RESAMPLES if bootstrap is None else bootstrap
    check_count("bootstrap", n_resamples, 0)
    check_jobs("n_jobs", n_jobs)
    check_choice("shared", shared, (None, False, True, "slopes"))
    check_choice("average", average, AVERAGES)
    check_level(level)
    check_choice("assignment", assignment, ASSIGNMENTS)
    chances = parse_policies(data.layout, policy, versus, data)
    if assignment == "fixed" and any(np.ptp(p) for p in chances if p is not None):
        why = " treats one share of each block, so each policy must be a single probability."
        raise ValueError(Message(option("assignment", "fixed"), why))
    _check_variation(data)
    source: Search | ChainGraph
    if graph is None:
        source = plan_search(data, method, network, tie_types, ebic=ebic)
        allowed = source.allowed
    elif method is not None or network is not None or tie_types is not None or ebic:
        raise ValueError("A given graph skips the search: leave out the search's arguments.")
    else:
        check_graph(graph, data)
        check_size(graph, data)
        source = allowed = graph
    if estimator == "doubly-robust" or propensity is not None:
        check_weighting(data)
    given = None if propensity is None else given_log_propensity(data, propensity)
    common, *seeds = generator(seed).integers(2**62, size=n_resamples + 1).tolist()
    known = graph is not None or network is not None
    analysis = Analysis(
        data, source, allowed, shared, policy, versus, average, given, common, known, assignment
    )
    if estimator != "robust":
        analysis.check_coin_flips(estimator)
    if bootstrap and estimator != "auto-g" and not analysis.resamples_blocks:
        why = f"A measured network needs {FEW_TO_RESAMPLE} blocks to resample, and the robust "
        raise ValueError(Message(why, "intervals need none. Leave out ", option("bootstrap"), "."))
    resampler = Bootstrap(analysis, seeds, n_jobs, progress)

    answer, resamples = ESTIMATORS[estimator](analysis), None
    if n_resamples and (bootstrap or estimator == "auto-g"):
        resamples = resampler.effects(answer)
        if estimator == "auto-g":
            answer = _precise_enough(analysis, answer, resamples)
    notes = answer.notes + _sample_notes(analysis, answer, resamples)
    warn(notes)
    return Estimate(estimator, notes, level, analysis, answer, resampler, resamples)


def _check_variation(data: Blocks) -> None:
    for name in (data.layout.treatment.name, data.layout.outcome.name):
        if not data.varies(name):
            raise ValueError(
                f"{name!r} never varies, so no effect is identified. Check the column."
            )


def _precise_enough(analysis: Analysis, answer: Answer, resamples: Resamples) -> Answer:
    """Simulate longer, up to a limit, until that error is under a tenth of the sampling error."""
    for effort in (4, 16, 64):
        if not (answer.simulation_error > resamples.errors / 10 + 1e-9).any():
            break
        answer = AutoG(analysis, effort)
    return answer


def _sample_notes(
    analysis: Analysis, answer: Answer, resamples: Resamples | None
) -> tuple[str, ...]:
    data, notes = analysis.data, []
    if data.n_unlisted:
        notes.append(
            f"{counted(data.n_unlisted, 'member')} with no known {data.layout.treatment.name} "
            "could not count as neighbours. The others' exposure is then measured with error, "
            "which shrinks the spillover, by up to their share of all members "
            f"({data.n_unlisted / (data.n_unlisted + data.sizes.sum()):.1%})."
        )
    notes += edge_warnings(data)
    if analysis.policies[1] is None or analysis.log_propensity is not None:
        notes += data.selection_notes
    if resamples and len(failures := resamples.failures):
        counts = failures.value_counts().items()
        causes = some(f"{name} ({why}, {n} times)" for (name, why), n in counts)
        notes.append(
            f"{len(failures)} of {len(failures) + len(resamples.done)} resamples failed and were "
            f"left out, so the intervals may be too narrow: {causes}."
        )
    if resamples or np.isfinite(answer.effects.error).any():
        kind = "bootstrap intervals" if resamples else "the intervals"
        of_blocks = analysis.resamples_blocks if resamples else analysis.has_blocks
        if of_blocks and data.n_blocks < (FEW_TO_RESAMPLE if resamples else FEW_BLOCKS):
            notes.append(f"With only {data.n_blocks} blocks, {kind} are unreliable.")
        elif not analysis.has_blocks and (worth := analysis.dependence.independent) < FEW_PEOPLE:
            notes.append(
                "So many people are within two steps of each other that the outcomes "
                f"are worth only {counted(worth, 'independent one')}, and {kind} are unreliable."
            )
    return tuple(notes)
