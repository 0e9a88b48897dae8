"""Make blocks from a table in memory: the work of ``Blocks.from_frame``."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.exposure import Exposure, Members, Roles
from cgnet.data.keys import Keys
from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT
from cgnet.messages import Caution, Message, counted, option
from cgnet.numerics import Array
from cgnet.reading.cleaning.coding import check_families, code
from cgnet.reading.cleaning.dates import ORDERS
from cgnet.reading.cleaning.labels import check_precision, number_labels, ranks
from cgnet.reading.cleaning.missing import Declared, declared, listed
from cgnet.reading.cleaning.shape import fill_down, shape_note
from cgnet.reading.cleaning.table import as_frame, select, usable_rows
from cgnet.reading.edge_lists.gathering import named_edges
from cgnet.reading.edge_lists.matching import check_ids, match
from cgnet.reading.edge_lists.pairs import Choices
from cgnet.reading.edge_lists.people import People
from cgnet.reading.selection import Selection


def from_frame(
    df: pd.DataFrame,
    *,
    block: str | Sequence[str] | None,
    unit: str | None,
    treatment: str,
    outcome: str,
    covariates: Sequence[str],
    treated: Any,
    event: Any,
    families: Mapping[str, str] | None,
    missing: str,
    incomplete: str,
    exposure: str,
    na_values: Any,
    date_order: str | None,
    where: Mapping[str, Any] | None,
    id: str | None,
    edges: Any,
    nominations: Sequence[str],
    **about_ties: Any,
) -> Blocks:
    """The arguments are those of :meth:`Blocks.from_frame`."""
    df, choices = as_frame(df), Choices(**about_ties)
    check_choice("missing", missing, ("error", "drop"))
    check_choice("incomplete", incomplete, ("error", "drop"))
    check_choice("exposure", exposure, ("share", "count"))
    check_choice("date_order", date_order, (*ORDERS, None))
    covariates, nominations = listed(covariates), listed(nominations)
    has_ties = edges is not None or bool(nominations)
    wants_ties = has_ties or choices.directed or choices.reverse_edges or choices.edges_where
    if (wants_ties or (id is not None and not block)) and (id is None or not has_ties):
        needs = Message(option("id"), ", with ", option("edges"), " or ", option("nominations"))
        raise ValueError(Message("A measured network needs ", needs, "."))
    names, keys = [*covariates, treatment, outcome], Keys.of(block, unit, id if has_ties else None)
    families = dict(families or {})
    check_families(families, names)

    notes: list[str] = []
    labels = [*keys.blocks, *(name for name in (unit, id) if name is not None), *nominations]
    whole, selected, codes = selected_rows(df, keys.blocks, labels, names, na_values, where, notes)
    rows = whole[selected]
    if id is not None:
        people = People.among(whole, selected, id, keys.blocks, codes[id])
        check_ids(people.keys(rows))
    table, dropped = usable_rows(rows[keys.names + names], keys, missing, incomplete)
    notes += dropped

    ids, block_of = number_labels(keys.labels(table))
    shape: Exposure = Members(exposure)
    position = np.zeros_like(block_of)  # of each row within its block
    if unit is not None:
        roles, position = number_labels(table[unit])
        shape = Roles(tuple(roles))
    elif has_ties:
        position = ranks(table[id])
    elif note := shape_note(df[selected], keys.blocks, keys.labels(rows), [treatment, outcome]):
        notes.append(note)

    tiers = [*[COVARIATE] * len(covariates), TREATMENT, OUTCOME]
    positive = {treatment: treated, outcome: event}
    coded = [
        code(table[name], tier, families.get(name), positive.get(name), date_order)
        for name, tier in zip(names, tiers, strict=True)
    ]
    values = {column.variable.name: column.values for column in coded}
    gaps = {name: gap.to_numpy() for name in names if (gap := table[name].isna()).any()}
    # Members without roles are put in order of their values, so row order never matters.
    order = np.lexsort([*gaps.values(), *values.values(), position, block_of])
    if has_ties:
        nominated = {name: codes[name] for name in nominations}
        lists = named_edges(edges, choices, people, nominated)
        found, more = match(lists, people, table.iloc[order], block_of[order], choices.unknown_ids)
        notes += more
        directed = any(one.directed for one in lists.values())
        shape = Measured(found, table[id].to_numpy()[order], directed, exposure)
    notes += [note for column in coded for note in column.notes]
    cautions = tuple(note for note in notes if isinstance(note, Caution))
    return Blocks(
        Layout(tuple(column.variable for column in coded), shape),
        {name: x[order] for name, x in values.items()},
        np.bincount(block_of),
        pd.Series(ids).to_numpy(),
        keys,
        tuple(note for note in notes if note not in cautions),
        {name: x[order] for name, x in gaps.items()},
        edge_warnings=cautions,
    )


def selected_rows(
    df: pd.DataFrame,
    blocks: list[str],
    ids: list[str],
    values: list[str],
    na_values: Any,
    where: Mapping[str, Any] | None,
    notes: list[str],
) -> tuple[pd.DataFrame, Array, dict[str, Declared]]:
    """The named columns with gaps for what is missing, the rows selected, and each one's codes."""
    selection = Selection("where", where)
    sorting = [title for title in selection.titles(df).values() if title not in ids + values]
    table = select(df, ids + values + sorting).copy()
    codes = declared(na_values, list(table), ids + sorting)
    for name in table:
        with suppress(TypeError):  # a cell of nominations may be a list
            table[name] = codes[name].mask(table[name])
    for name in ids:
        check_precision(table[name])
    for name in blocks:
        spared = Declared(codes[name].spared, usual=False).mask(table[name]).isna()
        if count := spared.sum() - table[name].isna().sum():
            kept = (
                f"A code for missing stands in {name!r} in {counted(count, 'row')}, and was kept "
            )
            notes.append(
                Message(kept, "as an id. To drop them, name it in ", option("na_values"), ".")
            )
    table = fill_down(table, blocks, notes) if blocks else table
    selected, said = selection.rows(table)
    selection.check()
    notes += said
    return table, selected, codes
