"""Policies: a probability of treatment for everyone, for each unit, or from a covariate."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cgnet.checks import bad_value, check_probability
from cgnet.data.blocks import Blocks
from cgnet.data.layout import Layout
from cgnet.data.words import NO, YES, fold
from cgnet.messages import Message, option, some
from cgnet.numerics import Array

Policy = float | str | Sequence[float] | Mapping[Hashable, float]


def parse_policies(
    layout: Layout, policy: Policy, versus: Policy, data: Blocks | None = None
) -> tuple[Array, Array | None]:
    """Each focal unit's probability of treatment under both. None stands for "natural".

    With ``data``, a policy may name a covariate, and then has a probability for each member.
    """

    def parse(name: str, value: Policy) -> Array:
        if not isinstance(value, str):
            return parse_policy(layout, name, value)
        if value not in [variable.name for variable in layout.covariates]:
            natural = ', "natural"' * (name == "versus")
            raise bad_value(name, f"be a probability from 0 to 1{natural} or a covariate", value)
        if data is None:
            cannot = "Only the default estimate can answer a policy that follows a covariate. Use "
            raise ValueError(Message(cannot, option("estimator", "robust"), "."))
        return _from_covariate(data, value)

    natural = isinstance(versus, str) and versus == "natural"
    return parse("policy", policy), None if natural else parse("versus", versus)


def _from_covariate(data: Blocks, name: str) -> Array:
    variable, values = data.layout.variables[data.layout.names.index(name)], data.values[name]
    if not variable.continuous:
        codes = {label: code for code, label in data.value_labels.get(name, {}).items()}
        is_coded = set(codes.values()) <= {0, 1} and not {*map(fold, codes)} <= YES | NO
        words = [fold(codes.get(level, level) if is_coded else level) for level in variable.levels]
        numbers = [1 if word in YES else 0 if word in NO else word for word in words]
        values = pd.to_numeric(pd.Series(numbers), errors="coerce").to_numpy(float)[values]
    if name in data.gaps or not ((values >= 0) & (values <= 1)).all():
        raise ValueError(
            f"To be a policy, {name!r} must give everyone a probability of treatment from 0 to 1, "
            "or yes or no, with none missing."
        )
    return values


def parse_policy(layout: Layout, name: str, policy: Policy) -> Array:
    if isinstance(policy, str) or not np.iterable(policy):
        check_probability(name, policy)
        return np.full(layout.exposure.n_focal, policy, dtype=float)
    roles = layout.exposure.roles
    if roles is None:
        raise ValueError(f"Members are interchangeable, so {name} must be a single probability.")
    values: Any = policy
    labelled = isinstance(policy, Mapping | pd.Series)
    given = dict(values if labelled else enumerate(values))
    keys = roles if labelled else range(len(roles))
    if set(given) != set(keys):
        raise ValueError(
            f"{name} must give one probability for each of the {len(roles)} units "
            f"({some(map(repr, roles), 10)}), or a single one for all."
        )
    for key, role in zip(keys, roles, strict=True):
        check_probability(f"{name} for unit {role!r}", np.asarray(given[key]).tolist())
    return np.array([given[key] for key in keys], dtype=float)
