"""A question about some data, and the form in which any estimator answers it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.data.imputation import IMPUTATIONS, imputations
from cgnet.data.variables import OUTCOME
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.dependence import FEW_BLOCKS, FEW_TO_RESAMPLE, ByBlock, WithinTwoSteps
from cgnet.inference.estimates import Estimates
from cgnet.model.fitting import fit_tiers
from cgnet.model.model import Model
from cgnet.model.policies import Policy
from cgnet.numerics import Array
from cgnet.search.learning import Search
from cgnet.search.result import SearchResult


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
    effort: float = 1.0  # multiplies the length of simulations; a resample needs less than 1
    is_imputed: bool = False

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
        _, graph, shared = self.learned
        return fit_tiers(graph, self.data, shared, [OUTCOME], 1, self.seed)

    @cached_property
    def imputed(self) -> list[Analysis]:
        """The same analysis of each imputation of the treatments and covariates, or itself."""
        copies = completed(self.data, self.n_imputations)
        return [self if x is self.data else replace(self, data=x, is_imputed=True) for x in copies]

    @property
    def n_imputations(self) -> int:
        return IMPUTATIONS if self.effort >= 1 else 1

    def into_outcome(self) -> Analysis:
        """The same, with a search among the ties into the outcome only."""
        return replace(self, plan=self.plan and self.plan.into_outcome())

    @cached_property
    def dependence(self) -> ByBlock | WithinTwoSteps:
        network, by_block = self.data.measured, ByBlock(self.data)
        if network is None or by_block.independent >= FEW_BLOCKS:
            return by_block
        return WithinTwoSteps(network.contacts, self.data.known(self.data.layout.outcome.name))

    @property
    def has_blocks(self) -> bool:
        """Whether the data fall into independent blocks that can be left out in turn."""
        return isinstance(self.dependence, ByBlock)

    @property
    def resamples_blocks(self) -> bool:
        """Whether a bootstrap draws blocks. If not, it draws outcomes from the fitted model."""
        return self.data.measured is None or ByBlock(self.data).independent >= FEW_TO_RESAMPLE


def completed(data: Blocks, count: int = IMPUTATIONS) -> list[Blocks]:
    """Copies of the data with every treatment and covariate, or the data alone if they have all.

    Imputed outcomes would add only noise, so they are deleted again (von Hippel, 2007).
    """
    gaps = {name: gap for name, gap in data.gaps.items() if name == data.layout.outcome.name}
    if gaps.keys() == data.gaps.keys():
        return [data]
    return [replace(copy, gaps=gaps) for copy in imputations(data, count)]


class Estimator(ABC):
    """One way to answer an analysis."""

    name: str
    description: str  # a sentence or two on the method
    needs_resamples = False  # whether it has no standard errors of its own
    rests_on_graph = False  # whether it takes the graph for the truth, and so has run the search
    any_policy = False  # whether a policy may follow a covariate, or treat a fixed share
    ebic = 1.0  # the penalty of its search, unless the user gives one

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis

    @classmethod  # noqa: B027
    def check(cls, data: Blocks) -> None:
        """Refuse data to which the estimator does not apply."""

    @classmethod
    def imputes(cls, analysis: Analysis) -> bool:
        """Whether the data have gaps that the estimator cannot take as they are."""
        return bool(analysis.data.gaps.keys() - {analysis.data.layout.outcome.name})

    @classmethod
    def imputed(cls, analysis: Analysis) -> list[Analysis]:
        """The analyses over which to pool it."""
        return analysis.imputed

    @property
    @abstractmethod
    def effects(self) -> Estimates:
        """The overall, direct, spillover and total effects."""

    @property
    @abstractmethod
    def simulation_error(self) -> Array:
        """The Monte Carlo error of each effect."""

    @property
    @abstractmethod
    def allows_spillover(self) -> bool:
        """Whether a spillover could have come out as anything but zero."""

    @abstractmethod
    def notes(self, effects: Estimates) -> tuple[str, ...]:
        """Anything that limits trust in its effects, and any remarks on the design."""

    @abstractmethod
    def curve(self, policies: Array) -> Estimates:
        """The mean outcome under each probability of treatment."""

    @property
    def regression(self) -> pd.DataFrame:
        raise ValueError(f"The {self.name} estimate has no regression. Its fit is in model.tidy().")

    def unit_effects(self) -> Array | None:
        """[i, j]: the effect of treating unit j on unit i, if it has an estimate of its own."""
        return None

    def refined(self, error: Array) -> Estimator:
        """The same, simulated for longer if that error is not small beside this sampling error."""
        return self
