"""The coefficients of all conditionals, and which of them are one and the same parameter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cgnet.data.layout import Layout
from cgnet.graph.adjacency import Adjacency, edge_cells
from cgnet.numerics import Array

#: The key of a coefficient that the graph leaves out.
ABSENT = -1


class Table(NamedTuple):
    """Something about each coefficient, with a row for each of the layout's columns.

    The conditional of column t has the natural parameter::

        eta[t] = slopes[t] @ columns + intercept[t] + company[t] @ (the observation's company)

    For a discrete column that is its log odds. A continuous one is normal, with the mean
    ``eta[t] / precision[t]`` and the variance ``1 / precision[t]``. In this form the two ends of
    an undirected edge have the same slope, whatever their families.

    A table holds either those values, or *keys*: the number of the parameter behind each.
    """

    slopes: Array
    intercept: Array
    company: Array
    precision: Array

    @classmethod
    def full(cls, layout: Layout, value: float) -> Table:
        n, kinds = len(layout.column_node), len(layout.exposure.company_names)
        return cls(*(np.full(shape, value) for shape in [(n, n), n, (n, kinds), n]))


def count_parameters(keys: Table) -> int:
    return max(int(part.max()) for part in keys) + 1


def look_up(keys: Table, parameters: Array) -> Table:
    """The table of values, with zero for each coefficient that is absent."""
    return Table(*(np.where(part == ABSENT, 0.0, parameters[part]) for part in keys))


def parameter_keys(
    ties: Adjacency, shared: bool | str = False, company: Array | bool = False
) -> Table:
    """Number a graph's parameters, with the marked [column, kind] ``company``. See ``fit`` too."""
    layout = ties.layout
    node, feature, unit = layout.column_node, layout.column_feature, layout.column_unit
    keys, column = Table.full(layout, ABSENT), np.arange(len(node))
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
    for kind, marked in enumerate(np.broadcast_to(company, keys.company.shape).T & focal):
        number(keys.company[:, kind], marked, alike[marked])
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
