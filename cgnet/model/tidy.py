"""A model's coefficients as a table for people, in the units of the data."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.data.layout import Layout
from cgnet.data.variables import Variable
from cgnet.model.coefficients import ABSENT, Coefficients

COLUMNS = ["term", "kind", "source", "source_unit", "target", "target_unit", "estimate"]


class _End(NamedTuple):
    """A column of the layout, as one end of a term."""

    variable: Variable
    name: str
    role: Hashable | None  # None if the term is the same for every unit

    @property
    def label(self) -> str:
        return self.name if self.role is None else f"{self.name}_{self.role}"


def tidy(layout: Layout, values: Coefficients, keys: Coefficients, shared: bool) -> pd.DataFrame:
    """A row for each parameter. See ``Model.tidy``."""
    names = [name for variable in layout.variables for name in variable.feature_names]

    def end(column: int, pooled: bool) -> _End:
        roles = layout.exposure.roles
        role = roles[layout.column_unit[column]] if roles and not pooled else None
        variable = layout.variable_of(layout.column_node[column])
        return _End(variable, names[layout.column_feature[column]], role)

    rows = []
    for part, target, source, uses in _one_cell_each(keys):
        value = getattr(values, part).reshape(len(values.slopes), -1)[target, source]
        precision = values.precision[target] or 1.0
        if part == "slopes":
            ends = end(source, shared), end(target, shared)
            unit = layout.units[layout.column_unit[source]]
            within = layout.column_unit[source] == layout.column_unit[target]
            rows.append(_edge_row(*ends, within, value / precision, layout.exposure.carrier(unit)))
        else:
            name = layout.exposure.degree_names[source]
            rows.append(_own_row(end(target, shared and uses > 1), part, name, value, precision))
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return table.astype({"estimate": float}).set_index("term")


def _one_cell_each(keys: Coefficients) -> Iterable[tuple[str, int, int, int]]:
    """Each parameter's last cell, in order of target: its part, target, source and uses.

    The last cell of an undirected edge has its earlier end as the source.
    """
    parts = []
    for part, numbers in keys._asdict().items():
        by_target = numbers.reshape(len(numbers), -1)
        target, source = np.nonzero(by_target != ABSENT)
        key = by_target[target, source]
        parts.append(pd.DataFrame({"part": part, "target": target, "source": source, "key": key}))
    cells = pd.concat(parts, ignore_index=True).sort_values("target", kind="stable")
    cells["uses"] = cells.groupby("key")["key"].transform("size")
    return cells.drop_duplicates("key", keep="last").drop(columns="key").itertuples(index=False)


def _edge_row(
    source: _End, target: _End, within: bool, slope: float, carrier: str
) -> tuple[Any, ...]:
    link = "–" if source.variable.tier == target.variable.tier else "→"
    term = f"{'own ' if within and target.role is None else ''}{source.label}{link}{target.label}"
    estimate = slope * target.variable.scale / source.variable.scale
    kind = "within" if within else "tie"
    return term + carrier, kind, source.name, source.role, target.name, target.role, estimate


def _own_row(
    target: _End, part: str, degree_name: str, value: float, precision: float
) -> tuple[Any, ...]:
    """The row of an intercept, a degree term or a variance."""
    scale = target.variable.scale
    kind, name, estimate = {
        "intercept": ("intercept", "intercept", value / precision * scale + target.variable.center),
        "degrees": ("company", degree_name, value / precision * scale),
        "precision": ("variance", "variance", scale**2 / precision),
    }[part]
    return f"{name} of {target.label}", kind, None, None, target.name, target.role, estimate
