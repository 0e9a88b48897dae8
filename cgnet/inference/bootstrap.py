"""Efron's (1979) bootstrap: repeat the search and estimator on blocks drawn with replacement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from cgnet.data.blocks import Blocks
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.analysis import Analysis, Estimator, Learned
from cgnet.inference.estimates import Estimates
from cgnet.inference.estimators import answer_by
from cgnet.model.distribution import NoJointDistributionError
from cgnet.model.policies import parse_policies
from cgnet.model.sampling import UnmixedError
from cgnet.numerics import Array
from cgnet.parallel import processes, progress_bar


class Resample(NamedTuple):
    seed: int
    learned: Learned
    effects: Array


class Failure(NamedTuple):
    variable: str
    reason: str


@dataclass(eq=False)
class Resamples:
    """The resamples of an analysis, one for each seed. It has none until ``run`` is called."""

    kind: type[Estimator]
    analysis: Analysis
    seeds: Sequence[int]
    n_jobs: int
    progress: bool
    done: list[Resample] = field(default_factory=list)
    failed: dict[int, Failure] = field(default_factory=dict)  # by position among the seeds

    def __len__(self) -> int:
        return len(self.done) + len(self.failed)

    def run(self, found: Estimates) -> None:
        """Repeat the estimator. A resample fails if it loses an effect that was found."""
        task = partial(_effects, self.kind, np.isfinite(found.value))
        results = self._each("Bootstrap", task, self.seeds)
        self.done = [one for one in results if isinstance(one, Resample)]
        self.failed = {k: one for k, one in enumerate(results) if isinstance(one, Failure)}

    @property
    def effects(self) -> list[Array]:
        return [one.effects for one in self.done]

    def curves(self, policies: Array) -> list[Array]:
        return self._each("Curve", partial(_curve, self.kind, policies), self.done)

    @cached_property
    def graphs(self) -> list[ChainGraph]:
        """The graph of each resample of the blocks. If none has run, the searches run now."""
        if not self.analysis.resamples_blocks:
            return []
        if self:
            return [one.learned.graph for one in self.done]
        return self._each("Tie frequencies", _graph, self.seeds)

    def _each(self, title: str, task: Callable[..., Any], items: Sequence[Any]) -> list[Any]:
        """Run a task on each item, in parallel and with a progress bar."""
        if not items:
            return []
        with processes(self.n_jobs):
            calls = (delayed(task)(self.analysis, item) for item in items)
            results = Parallel(return_as="generator")(calls)
            return list(progress_bar(results, title, self.progress, len(items)))


def _resample(analysis: Analysis, seed: int) -> Analysis:
    """The same question about blocks drawn with replacement.

    One network has no blocks to draw, so its outcomes are drawn afresh from the fitted model.
    """
    rng, data, given = np.random.default_rng(seed), analysis.data, analysis.log_propensity
    if not analysis.resamples_blocks:
        data = analysis.outcome_model.distribution.with_new_outcomes(data, rng)
        return replace(analysis.into_outcome(), data=data)
    blocks = rng.integers(data.n_blocks, size=data.n_blocks)
    data, given = data.take(blocks), None if given is None else given[blocks]
    chances = parse_policies(data.layout, analysis.policy, analysis.versus, data)
    return replace(analysis, data=data, chances=chances, log_propensity=given)


def _graph(analysis: Analysis, seed: int) -> ChainGraph:
    return _resample(analysis, seed).learned.graph


def _effects(
    kind: type[Estimator], identified: Array, analysis: Analysis, seed: int
) -> Resample | Failure:
    resample = _resample(analysis, seed)
    if failure := _lost_variation(analysis.data, resample.data):
        return failure
    learned = resample.learned._replace(search=None)  # whose trace is large
    try:
        effects = answer_by(kind, replace(resample, known=learned, effort=0.25)).effects.value
    except NoJointDistributionError as error:
        return Failure(error.variable, "no joint distribution")
    except UnmixedError as error:
        return Failure(error.variable, "the sampler may not mix")
    if np.isnan(effects[identified]).any():
        return Failure(analysis.data.layout.treatment.name, "varies too little")
    return Resample(seed, learned, effects)


def _curve(kind: type[Estimator], policies: Array, analysis: Analysis, done: Resample) -> Array:
    resample = replace(_resample(analysis, done.seed), known=done.learned, effort=0.125)
    return answer_by(kind, resample).curve(policies).value


def _lost_variation(data: Blocks, resample: Blocks) -> Failure | None:
    """The outcome, or a unit's treatment, that varies in the data but not in the resample."""
    layout = data.layout
    if not resample.varies(layout.outcome.name):
        return Failure(layout.outcome.name, "never varies")
    before, after = (np.isin(blocks.treated_share, (0, 1)) for blocks in (data, resample))
    for unit in np.flatnonzero(after & ~before).tolist():
        return Failure(layout.label(layout.treatment.name, layout.units[unit]), "never varies")
    return None
