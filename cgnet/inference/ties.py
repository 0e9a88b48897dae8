"""The ties of a learned graph, as what they are: dependence between variables, given the rest."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.data.variables import OUTCOME, TREATMENT
from cgnet.graph.adjacency import Tie, tie_at, tie_label, type_label
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.analysis import Analysis, Estimator
from cgnet.inference.whom import role_name
from cgnet.messages import Message, counted, option, some
from cgnet.model.distribution import NoJointDistributionError
from cgnet.model.fitting import fit_tiers
from cgnet.numerics import Array

#: An arrow offsets a path if it has the other sign, and the same size to within this factor.
ALIKE = 2.0


def tie_in_words(layout: Layout, tie: Tie) -> str:
    """A tie with the owner of each end, since "vaccine→ill" reads as a person's own effect."""
    listed = isinstance(layout.exposure, Measured)
    first, second = "neighbours'" if listed else "other members'", "own"
    if layout.exposure.roles:
        first, second = (f"{role_name(unit)}'s" for unit in (tie.source_unit, tie.target_unit))
    source, target = (layout.variables[layout.names.index(x)] for x in (tie.source, tie.target))
    link = "→" if source.tier < target.tier else "–"
    along = f", along {tie.source_unit}" if listed else ""
    return f"{first} {tie.source} {link} {second} {tie.target}{along}"


def tie_table(analysis: Analysis, affects: Array) -> pd.DataFrame:
    """Each tie's ``meaning``, ``coefficient``, and any tie between outcomes that it ``offsets``.

    ``affects`` marks the effects of treatment that the data support, by [focal unit, unit]. Those
    are never called offsets. A tie of a categorical variable has no single coefficient.
    """
    layout, ties = analysis.data.layout, analysis.learned.graph.adjacency
    slopes, precision = _fitted(analysis)
    column = np.searchsorted(layout.column_node, np.arange(len(layout.nodes)))  # each node's first
    scale = np.array([variable.scale for variable in layout.variables])[layout.node_variable]
    slopes = np.where(
        np.outer(*[layout.node_width == 1] * 2), slopes[np.ix_(column, column)], np.nan
    )
    slopes = slopes / precision[column, None]  # [target node, source node]
    labels = [tie_label(layout, tie) for tie in ties.ties]
    cells = dict(zip(map(tuple, np.argwhere(ties.once).tolist()), labels, strict=True))
    outcome_of = np.flatnonzero(layout.node_tier == OUTCOME)
    # The change in a mean outcome for each unit of its linear predictor.
    gain = 1.0 if layout.outcome.continuous else analysis.data.coded_outcome.var()

    def offset(target: int, source: int) -> str:
        """The path runs from the source to its owner's outcome, and along a tie to the target."""
        unit, tier = layout.node_unit[source], layout.node_tier[source]
        if not tier < layout.node_tier[target] == OUTCOME:
            return ""
        if tier == TREATMENT and affects[layout.node_unit[target], unit]:
            return ""
        owner, partner = unit % layout.exposure.n_focal, outcome_of[unit]
        own = slopes[outcome_of[owner], layout.node(layout.node_variable[source], owner)]
        path = own * gain * slopes[target, partner]
        if not (path and 1 / ALIKE < -slopes[target, source] / path < ALIKE):
            return ""
        return cells.get((target, partner)) or cells[partner, target]

    columns = {
        "meaning": [tie_in_words(layout, tie) for tie in ties.ties],
        "coefficient": np.array([slopes[t, s] * scale[t] / scale[s] for t, s in cells], float),
        "offsets": [offset(*cell) for cell in cells],
    }
    return pd.DataFrame(columns, pd.Index(labels, name="tie"))


def tie_frequencies(graph: ChainGraph, resampled: list[ChainGraph]) -> pd.DataFrame:
    """The table of ``Estimate.tie_frequency``. With no resamples, its frequencies are NaN."""
    layout, selected = graph.layout, graph.adjacency.once
    counts = sum((one.adjacency.once for one in resampled), np.zeros(selected.shape))
    ever = (counts > 0) | selected
    ties = [tie_at(layout, *cell) for cell in np.argwhere(ever).tolist()]
    labels = pd.Index([tie_label(layout, tie) for tie in ties], name="tie")
    table = pd.DataFrame(ties, labels, list(Tie._fields))
    table["frequency"] = counts[ever] / (len(resampled) or np.nan)
    table["selected"] = selected[ever]
    return table.sort_values(["frequency", "selected"], ascending=False, kind="stable")


def _fitted(analysis: Analysis) -> tuple[Array, Array]:
    """The slopes and precisions by column. A tier with no tie, or with no fit, has NaN slopes."""
    data, (_, graph, shared) = analysis.data, analysis.learned
    layout, n = data.layout, len(data.layout.column_node)
    slopes, precision = np.full((n, n), np.nan), np.ones(n)
    for tier in set(layout.node_tier[graph.adjacency.matrix.any(axis=1)].tolist()):
        with suppress(NoJointDistributionError):
            model = (
                analysis.outcome_model
                if tier == OUTCOME
                else fit_tiers(graph, data, shared, [tier])
            )
            fitted, rows = model.distribution.coefficients, layout.column_tier == tier
            slopes[rows] = fitted.slopes[rows]
            precision[rows] = np.where(fitted.precision > 0, fitted.precision, 1)[rows]
    return slopes, precision


def describe_ties(answer: Estimator, table: pd.DataFrame) -> Iterator[str]:
    """What the graph holds, and how to read the ``table`` of its ties."""
    analysis, (search, graph, _) = answer.analysis, answer.analysis.learned
    layout, found = graph.layout, "Learned" if search else "Given"
    if not graph.ties:
        yield Message(f"{found} network: empty.", _why_empty(answer))
        return
    types = ", ".join(type_label(layout, *pair) for pair in graph.adjacency.tie_types)
    if analysis.data.measured is not None:
        yield f"{found} ties, each with its edge list: {some(table.index, 30)}."
    elif layout.exposure.roles is None:
        yield f"{found} ties between all members of a block: {types}."
    else:
        pairs = some((f"{i}–{j}" for i, j in graph.network.edges), 12)
        yield f"{found} network: {counted(len(graph.ties), 'tie')} ({types}) on the pairs {pairs}."
    yield (
        "A tie joins variables of two different people, and says that they depend on each other, "
        "given the rest. An arrow need not be an effect, and an effect need not have an arrow. "
        "Each coefficient is from the regression of the tie's second variable, in log odds if that "
        "is binary."
    )
    if len(offsets := table.index[table["offsets"] != ""]):
        yield (
            f"Arrows that only offset a tie between outcomes: {some(offsets, 12)}. Each about "
            "cancels what that tie would pass on, as happens when outcomes share an unrecorded "
            "cause. Do not read them as effects."
        )


def _why_empty(answer: Estimator) -> str:
    search, meaning = answer.analysis.learned.search, ""
    if answer.rests_on_graph:
        meaning = " The model treats members as independent, so it allows no spillover."
    if search is None:
        return meaning
    meaning += (
        " No tie improved the fit by more than its penalty. That is not proof of no "
        "interference: weak ties take more blocks to detect."
    )
    if search.shared:
        return meaning
    return Message(meaning, " With ", option("method", "pooled"), " they take fewer.")
