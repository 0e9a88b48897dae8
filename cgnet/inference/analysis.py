"""A question about some data, and what any estimator gives in answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.dependence import FEW_TO_RESAMPLE, ByBlock, WithinTwoSteps, dependence_of
from cgnet.messages import Message, option
from cgnet.model.fitting import fit_tiers
from cgnet.model.model import Model
from cgnet.model.policies import Policy, parse_policies
from cgnet.numerics import Array
from cgnet.search.learning import Search
from cgnet.search.result import SearchResult


class Learned(NamedTuple):
    search: SearchResult | None  # None if the graph was given
    graph: ChainGraph
    shared: bool | str


@dataclass(frozen=True, eq=False)
class Analysis:
    """The arguments of ``estimate``, checked. The search runs when its graph is first needed.

    Attributes
    ----------
    source : Search or ChainGraph
        Where the graph comes from.
    allowed : ChainGraph
        The ties that the user did not rule out.
    log_propensity : array or None
        By block, if the user gave one.
    seed : int
        For simulations. Every resample gets the same one.
    network_given : bool
        Whether the user gave a network or a graph.
    """

    data: Blocks
    source: Search | ChainGraph
    allowed: ChainGraph
    shared: bool | str | None
    policy: Policy
    versus: Policy
    average: str
    log_propensity: Array | None
    seed: int
    network_given: bool
    assignment: str = "independent"

    @cached_property
    def policies(self) -> tuple[Array, Array | None]:
        """The chances of treatment by focal unit, or by member. None stands for "natural"."""
        return parse_policies(self.data.layout, self.policy, self.versus, self.data)

    def check_coin_flips(self, estimator: str) -> None:
        """Refuse a fixed number treated, and a policy that follows a covariate."""
        parse_policies(self.data.layout, self.policy, self.versus)
        if self.assignment == "fixed":
            cannot = Message(
                f"The {estimator} estimate cannot answer ", option("assignment", "fixed")
            )
            raise ValueError(Message(cannot, ". Use ", option("estimator", "robust"), "."))

    @cached_property
    def learned(self) -> Learned:
        if isinstance(self.source, ChainGraph):
            return Learned(None, self.source, self.shared or False)
        found = self.source.run(self.data)
        return Learned(found, found.graph, found.shared if self.shared is None else self.shared)

    @cached_property
    def into_outcome(self) -> Learned:
        """The same, at least for the ties into the outcome, which Algorithm 2 can find alone."""
        search = self.source
        if isinstance(search, ChainGraph) or search.method != "heterogeneous":
            return self.learned
        return replace(self, source=search.into_outcome()).learned

    @cached_property
    def dependence(self) -> ByBlock | WithinTwoSteps:
        return dependence_of(self.data)

    @property
    def has_blocks(self) -> bool:
        """Whether the data fall into independent blocks that can be left out in turn."""
        return isinstance(self.dependence, ByBlock)

    @property
    def resamples_blocks(self) -> bool:
        return self.data.measured is None or ByBlock(self.data).independent >= FEW_TO_RESAMPLE

    def outcome_model(self, learned: Learned) -> Model:
        return fit_tiers(learned.graph, self.data, learned.shared, [OUTCOME])

    def resampled(self, seed: int) -> Analysis:
        """The same question about blocks drawn with replacement.

        One network has no blocks to draw, so its outcomes are drawn afresh from the fitted model.
        """
        rng, n = np.random.default_rng(seed), self.data.n_blocks
        if self.resamples_blocks:
            blocks, given = rng.integers(n, size=n), self.log_propensity
            given = None if given is None else given[blocks]
            return replace(self, data=self.data.take(blocks), log_propensity=given)
        data = self._fitted_outcomes.distribution.with_new_outcomes(self.data, rng)
        source = self.source if isinstance(self.source, ChainGraph) else self.source.into_outcome()
        return replace(self, data=data, source=source)

    @cached_property
    def _fitted_outcomes(self) -> Model:
        return self.outcome_model(self.learned)

    def on_graph(self, graph: ChainGraph, shared: bool | str) -> Analysis:
        return replace(self, source=graph, shared=shared)


class Estimates(NamedTuple):
    """Some numbers and their standard errors, which are NaN where they need resamples."""

    value: Array
    error: Array
    freedom: Array | None = None  # Student's degrees of freedom, if each has its own
    from_prior: Array | float = 0.0  # the part of the error that is due to priors, and not to data

    @property
    def prior_share(self) -> Array:
        """The share of each variance that is due to priors."""
        share = (self.from_prior / np.maximum(self.error, 1e-300)) ** 2
        return np.where(np.isnan(self.value), np.nan, share)

    def resampled(self, error: Array) -> Estimates:
        """With the spread of some resamples in place of the error that is due to the data."""
        return self._replace(error=np.hypot(error, self.from_prior))

    def table(
        self,
        index: pd.Index,
        level: float,
        degrees_of_freedom: int,
        bounds: tuple[float, float] = (-np.inf, np.inf),
    ) -> pd.DataFrame:
        """Each value, plus and minus Student's multiple of its error, within the bounds."""
        error = np.where(np.isnan(self.value), np.nan, self.error)
        freedom = degrees_of_freedom if self.freedom is None else self.freedom
        half = error * stdtrit(np.maximum(freedom, 1), (1 + level) / 2)
        value, low, high = np.clip([self.value, self.value - half, self.value + half], *bounds)
        columns = {"estimate": value, "std_error": error, "conf_low": low, "conf_high": high}
        return pd.DataFrame(columns, index)


class Answer(Protocol):
    """What an estimator makes of an analysis, in the outcome's units. NaN is "not identified"."""

    @property
    def effects(self) -> Estimates:
        """The overall, direct, spillover and total effects."""

    @property
    def simulation_error(self) -> Array:
        """The Monte Carlo error of each effect."""

    @property
    def notes(self) -> tuple[str, ...]:
        """Anything that limits trust in the effects."""

    @property
    def description(self) -> str:
        """What was computed, and on what assumption, in a sentence or two."""

    @property
    def allows_spillover(self) -> bool:
        """Whether a spillover could have come out as anything but zero."""

    def curve(self, policies: Array) -> Estimates:
        """The mean outcome under each probability of treatment."""

    def unit_effects(self) -> tuple[Array, tuple[str, ...]]:
        """[i, j]: the effect of treating unit j on unit i under the policy, and any warning."""

    def for_resamples(self, curve: bool = False) -> Estimator:
        """The estimator that repeats this one on a resample."""


Estimator = Callable[[Analysis], Answer]
