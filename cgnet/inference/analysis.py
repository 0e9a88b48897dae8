"""A question about some data, and the form in which any estimator answers it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.dependence import FEW_BLOCKS, FEW_TO_RESAMPLE, ByBlock, WithinTwoSteps
from cgnet.model.effects import EFFECTS
from cgnet.model.fitting import fit_tiers
from cgnet.model.model import Model
from cgnet.model.policies import Policy
from cgnet.numerics import Array
from cgnet.search.learning import Search
from cgnet.search.result import SearchResult

UNBOUNDED = (-np.inf, np.inf)


class Learned(NamedTuple):
    search: SearchResult | None  # None if the graph was given
    graph: ChainGraph
    shared: bool | str


@dataclass(frozen=True, eq=False)
class Analysis:
    """The arguments of ``estimate``, checked. The search runs when its graph is first needed."""

    data: Blocks
    policy: Policy
    versus: Policy
    chances: tuple[Array, Array | None]  # those two, by focal unit or by member; None is "natural"
    assignment: str
    average: str
    plan: Search | None  # None if the user gave the graph
    allowed: ChainGraph  # that graph, or else the ties that the user did not rule out
    shared: bool | str | None
    log_propensity: Array | None  # by block, if the user gave one
    seed: int  # for simulations: every resample gets the same one
    known: Learned | None = None  # a graph to use in place of running the search

    @cached_property
    def learned(self) -> Learned:
        if self.known is not None:
            return self.known
        if self.plan is None:
            return Learned(None, self.allowed, self.shared or False)
        found = self.plan.run(self.data)
        return Learned(found, found.graph, found.shared if self.shared is None else self.shared)

    @cached_property
    def outcome_model(self) -> Model:
        """The graph's model of the outcomes, which is all that the effects need."""
        return fit_tiers(self.learned.graph, self.data, self.learned.shared, [OUTCOME])

    def into_outcome(self) -> Analysis:
        """The same, with a search among the ties into the outcome only."""
        return replace(self, plan=self.plan and self.plan.into_outcome())

    @cached_property
    def dependence(self) -> ByBlock | WithinTwoSteps:
        network, by_block = self.data.measured, ByBlock(self.data)
        if network is None or by_block.independent >= FEW_BLOCKS:
            return by_block
        return WithinTwoSteps(network.contacts, self.data.complete)

    @property
    def has_blocks(self) -> bool:
        """Whether the data fall into independent blocks that can be left out in turn."""
        return isinstance(self.dependence, ByBlock)

    @property
    def resamples_blocks(self) -> bool:
        """Whether a bootstrap draws blocks. If not, it draws outcomes from the fitted model."""
        return self.data.measured is None or ByBlock(self.data).independent >= FEW_TO_RESAMPLE


class Estimates(NamedTuple):
    """Some estimates in the outcome's units, of which NaN means "not identified"."""

    value: Array
    error: Array = np.array(np.nan)  # the standard error, which is NaN where it needs resamples
    freedom: Array | float = np.inf  # the degrees of freedom of Student's t
    from_prior: Array | float = 0.0  # the part of the error that is due to priors, and not to data

    @property
    def prior_share(self) -> Array:
        """The share of each variance that is due to priors."""
        share = (self.from_prior / np.maximum(self.error, 1e-300)) ** 2
        return np.where(np.isnan(self.value), np.nan, share)

    def resampled(self, values: list[Array]) -> Estimates:
        """With the spread of two or more resampled values as the error that is due to the data."""
        if len(values) < 2:
            return self
        error = np.hypot(np.std(values, axis=0, ddof=1), self.from_prior)
        return self._replace(error=error, freedom=np.minimum(self.freedom, len(values) - 1))

    def table(self, level: float, index: Any = EFFECTS, bounds: Any = UNBOUNDED) -> pd.DataFrame:
        """Each value, plus and minus Student's multiple of its error, within the bounds."""
        error = np.where(np.isnan(self.value), np.nan, self.error)
        half = error * stdtrit(np.maximum(self.freedom, 1), (1 + level) / 2)
        value, low, high = np.clip([self.value, self.value - half, self.value + half], *bounds)
        columns = {"estimate": value, "std_error": error, "conf_low": low, "conf_high": high}
        return pd.DataFrame(columns, index)
