"""The coefficients of all conditionals, and which of them are one and the same parameter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cgnet.data.design import Design
from cgnet.data.layout import Layout
from cgnet.graph.adjacency import Adjacency, edge_cells
from cgnet.numerics import Array

#: The key of a coefficient that the graph leaves out.
ABSENT = -1


class Coefficients(NamedTuple):
    """The coefficients of all conditionals, with a row for each of the layout's columns.

    The conditional of column t has the natural parameter::

        eta[t] = slopes[t] @ columns + intercept[t] + degrees[t] @ (the observation's degree terms)

    For a discrete column that is its log odds. A continuous one is normal, with the mean
    ``eta[t] / precision[t]`` and the variance ``1 / precision[t]``. In this form the two ends of
    an undirected edge have the same slope, whatever their families.

    The arrays hold either those values, or *keys*: the number of the parameter behind each.
    """

    slopes: Array
    intercept: Array
    degrees: Array
    precision: Array

    @classmethod
    def full(cls, layout: Layout, value: float) -> Coefficients:
        n, kinds = len(layout.column_node), len(layout.exposure.degree_names)
        return cls(*(np.full(shape, value) for shape in [(n, n), n, (n, kinds), n]))

    def eta(self, design: Design, targets: Array) -> Array:
        """[target, observation]: the natural parameter of these columns."""
        from_degrees = self.degrees[targets] @ design.degrees
        return self.slopes[targets] @ design.columns + self.intercept[targets, None] + from_degrees


def count_parameters(keys: Coefficients) -> int:
    return max(int(part.max()) for part in keys) + 1


def look_up(keys: Coefficients, parameters: Array) -> Coefficients:
    """The coefficients' values, with zero for each that is absent."""
    return Coefficients(*(np.where(part == ABSENT, 0.0, parameters[part]) for part in keys))


def parameter_keys(
    ties: Adjacency, shared: bool | str = False, degrees: Array | bool = False
) -> Coefficients:
    """Number a graph's parameters, with the marked [column, term] ``degrees``. See ``fit`` too."""
    layout = ties.layout
    node, feature, unit = layout.column_node, layout.column_feature, layout.column_unit
    keys, column = Coefficients.full(layout, ABSENT), np.arange(len(node))
    focal = unit < layout.exposure.n_focal

    def number(part: Array, where: Array, identity: Array) -> None:
        """Give the next numbers to these coefficients: the same one where the identity is."""
        part[where] = count_parameters(keys) + np.unique(identity, return_inverse=True)[1]

    edges = ties.boundaries[node][:, node] & focal[:, None]
    target, source = np.nonzero(edges)
    if shared and layout.exposure.roles:  # one for each pair of features within a unit, and between
        earlier, later = np.sort([feature[target], feature[source]], axis=0)
        number(
            keys.slopes, edges, 2 * (later * len(node) + earlier) + (unit[target] != unit[source])
        )
    else:  # one for both ends of an undirected edge
        number(keys.slopes, edges, edge_cells(layout, target, source, len(node)))

    alike = feature if shared else column
    own_intercept = (shared == "slopes") | _uneven_degrees(ties)[layout.node_variable[node]]
    number(keys.intercept, focal & ~own_intercept, alike[focal & ~own_intercept])
    number(keys.intercept, focal & own_intercept, column[focal & own_intercept])
    for kind, marked in enumerate(np.broadcast_to(degrees, keys.degrees.shape).T & focal):
        number(keys.degrees[:, kind], marked, alike[marked])
    continuous = focal & layout.feature_continuous[feature]
    number(keys.precision, continuous, alike[continuous])
    return keys


def _uneven_degrees(ties: Adjacency) -> Array:
    """Mark the variables whose units have unequal numbers of ties of some type.

    If those units shared an intercept, results would depend on how the source is coded: on its
    origin, or on which of its levels is called 1.
    """
    degree = ties.cube[:, : ties.layout.exposure.n_focal].sum(axis=3)  # [target, unit, source]
    return np.ptp(degree, axis=1).any(axis=1)
