"""The block bootstrap: repeat the search and the estimator on blocks drawn with replacement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from cgnet.data.blocks import Blocks
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.analysis import Analysis, Answer, Estimator
from cgnet.model.distribution import NoJointDistributionError
from cgnet.numerics import Array
from cgnet.parallel import Progress, processes


class Resample(NamedTuple):
    seed: int
    graph: ChainGraph
    shared: bool | str
    effects: Array


class Failure(NamedTuple):
    variable: str
    reason: str


@dataclass(frozen=True, eq=False)
class Resamples:
    """What became of each resample."""

    outcomes: Sequence[Resample | Failure] = ()

    @property
    def done(self) -> list[Resample]:
        return [one for one in self.outcomes if isinstance(one, Resample)]

    @property
    def failures(self) -> pd.DataFrame:
        failed = {k: one for k, one in enumerate(self.outcomes) if isinstance(one, Failure)}
        table = pd.DataFrame(list(failed.values()), list(failed), list(Failure._fields))
        return table.rename_axis("resample")

    @property
    def errors(self) -> Array:
        """The standard deviation of each effect, or NaN with fewer than two resamples."""
        effects = [one.effects for one in self.done]
        return np.std(effects, axis=0, ddof=1) if len(effects) > 1 else np.array(np.nan)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The resamples of an analysis, one for each seed, and how to run them."""

    analysis: Analysis
    seeds: Sequence[int]
    n_jobs: int
    progress: bool

    def graphs(self) -> list[ChainGraph]:
        return self._each(partial(_graph, self.analysis), self.seeds)

    def effects(self, answer: Answer) -> Resamples:
        """Repeat an answer. A resample fails if it loses an effect that the answer has."""
        task = partial(
            _effects, self.analysis, answer.for_resamples(), np.isfinite(answer.effects.value)
        )
        return Resamples(self._each(task, self.seeds))

    def curve_errors(self, answer: Answer, resamples: Resamples, policies: Array) -> Array:
        task = partial(_curve, self.analysis, answer.for_resamples(curve=True), policies)
        return np.std(self._each(task, resamples.done), axis=0, ddof=1)

    def _each(self, task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Run a task on each item, in parallel and with a progress bar."""
        quiet: dict[str, Any] = {} if self.progress and items else {"disable": True}
        with processes(self.n_jobs):
            results = Parallel(return_as="generator")(map(delayed(task), items))
            return list(Progress(results, "Bootstrap", len(items), leave=False, delay=1, **quiet))


def _graph(analysis: Analysis, seed: int) -> ChainGraph:
    return analysis.resampled(seed).learned.graph


def _effects(
    analysis: Analysis, estimator: Estimator, identified: Array, seed: int
) -> Resample | Failure:
    resample = analysis.resampled(seed)
    if failure := _lost_variation(analysis.data, resample.data):
        return failure
    _, graph, shared = resample.learned
    try:
        effects = estimator(resample.on_graph(graph, shared)).effects.value
    except NoJointDistributionError as error:
        return Failure(error.variable, "no joint distribution")
    if np.isnan(effects[identified]).any():
        return Failure(analysis.data.layout.treatment.name, "varies too little")
    return Resample(seed, graph, shared, effects)


def _curve(analysis: Analysis, estimator: Estimator, policies: Array, done: Resample) -> Array:
    resample = analysis.resampled(done.seed).on_graph(done.graph, done.shared)
    return estimator(resample).curve(policies).value


def _lost_variation(data: Blocks, resample: Blocks) -> Failure | None:
    """The outcome, or a unit's treatment, that varies in the data but not in the resample."""
    layout = data.layout
    if not resample.varies(layout.outcome.name):
        return Failure(layout.outcome.name, "never varies")
    before, after = (np.isin(blocks.treated_share, (0, 1)) for blocks in (data, resample))
    for unit in np.flatnonzero(after & ~before).tolist():
        return Failure(layout.label(layout.treatment.name, layout.units[unit]), "never varies")
    return None
