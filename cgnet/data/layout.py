"""The numbering of everything in a block."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cgnet.data.exposure import Exposure
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT, Variable
from cgnet.numerics import Array

Node = tuple[str, Hashable]


@dataclass(frozen=True)
class Layout:
    """The variables and units of a block, and the numbers of their nodes and columns.

    A *node* is a variable of one unit, and a *column* is a feature of one unit. With m units,
    variable v of unit i is node ``v * m + i``, and feature f of unit i is column ``f * m + i``.
    An attribute named ``a_b`` gives, for each a, its b.

    Attributes
    ----------
    variables : tuple of Variable
        In causal order: the covariates, the treatment, the outcome.
    exposure : Exposure
    """

    variables: tuple[Variable, ...]
    exposure: Exposure

    @property
    def covariates(self) -> list[Variable]:
        return [variable for variable in self.variables if variable.tier == COVARIATE]

    @property
    def treatment(self) -> Variable:
        return next(variable for variable in self.variables if variable.tier == TREATMENT)

    @property
    def outcome(self) -> Variable:
        return next(variable for variable in self.variables if variable.tier == OUTCOME)

    @cached_property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @cached_property
    def variable_tier(self) -> Array:
        return np.array([variable.tier for variable in self.variables])

    @property
    def units(self) -> tuple[Hashable, ...]:
        return self.exposure.units

    @cached_property
    def n_units(self) -> int:
        return len(self.units)

    # Nodes

    @cached_property
    def nodes(self) -> list[Node]:
        return [(name, unit) for name in self.names for unit in self.units]

    def node(self, variable: Any, unit: Any) -> Any:
        """The node of a variable and a unit, all by number."""
        return variable * self.n_units + unit

    @cached_property
    def node_variable(self) -> Array:
        return np.arange(len(self.nodes)) // self.n_units

    @cached_property
    def node_unit(self) -> Array:
        return np.arange(len(self.nodes)) % self.n_units

    @cached_property
    def node_tier(self) -> Array:
        return self.variable_tier[self.node_variable]

    @cached_property
    def node_width(self) -> Array:
        """The number of columns of each node."""
        return np.bincount(self.column_node)

    @cached_property
    def focal_nodes(self) -> list[int]:
        """The nodes that have a conditional."""
        return np.flatnonzero(self.node_unit < self.exposure.n_focal).tolist()

    def variable_of(self, node: int) -> Variable:
        return self.variables[node // self.n_units]

    def columns_of(self, node: int) -> Array:
        return np.flatnonzero(self.column_node == node)

    def label(self, name: str, unit: Hashable) -> str:
        """A variable of a unit as the book writes it: A_0, or just A for nobody in particular."""
        return f"{name}_{unit}" if self.exposure.roles else name

    # Features and columns

    @cached_property
    def feature_variable(self) -> Array:
        return np.repeat(np.arange(len(self.variables)), [v.width for v in self.variables])

    @cached_property
    def feature_tier(self) -> Array:
        return self.variable_tier[self.feature_variable]

    @cached_property
    def feature_continuous(self) -> Array:
        return np.array([variable.continuous for variable in self.variables])[self.feature_variable]

    @cached_property
    def column_node(self) -> Array:
        return self.node(self.feature_variable[:, None], np.arange(self.n_units)).ravel()

    @cached_property
    def column_feature(self) -> Array:
        return np.arange(len(self.column_node)) // self.n_units

    @cached_property
    def column_unit(self) -> Array:
        return self.node_unit[self.column_node]

    @cached_property
    def column_tier(self) -> Array:
        return self.node_tier[self.column_node]
