"""Make blocks from a table in memory: the work of ``Blocks.from_frame``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.exposure import Exposure, Members, Roles
from cgnet.data.keys import Keys
from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.data.variables import COVARIATE, FAMILIES, OUTCOME, TREATMENT
from cgnet.messages import Caution, Message, option
from cgnet.reading.cleaning.coding import code
from cgnet.reading.cleaning.dates import ORDERS
from cgnet.reading.cleaning.labels import number_labels, ranks
from cgnet.reading.cleaning.missing import declared
from cgnet.reading.cleaning.shape import fill_down, refuse_wide, shape_note
from cgnet.reading.cleaning.table import as_frame, select, usable_rows
from cgnet.reading.edge_lists.gathering import named_edges
from cgnet.reading.edge_lists.matching import check_ids, match
from cgnet.reading.edge_lists.people import People


def from_frame(
    df: pd.DataFrame,
    *,
    block: str | Sequence[str] | None = None,
    unit: str | None = None,
    treatment: str,
    outcome: str,
    covariates: Sequence[str] = (),
    treated: Any = None,
    event: Any = None,
    families: Mapping[str, str] | None = None,
    missing: str = "error",
    incomplete: str = "error",
    exposure: str = "share",
    na_values: Any = None,
    date_order: str | None = None,
    id: str | None = None,
    edges: Any = None,
    directed: bool = False,
    unknown_ids: str = "error",
    nominations: Sequence[str] = (),
    reverse_edges: bool = False,
) -> Blocks:
    """The arguments are those of :meth:`Blocks.from_frame`."""
    df = as_frame(df)
    check_choice("missing", missing, ("error", "drop"))
    check_choice("incomplete", incomplete, ("error", "drop"))
    check_choice("exposure", exposure, ("share", "count"))
    check_choice("date_order", date_order, (*ORDERS, None))
    check_choice("directed", directed, (False, True))
    check_choice("unknown_ids", unknown_ids, ("error", "drop"))
    check_choice("reverse_edges", reverse_edges, (False, True))
    nominations = [nominations] if isinstance(nominations, str) else list(nominations)
    directed, has_ties = directed or reverse_edges, edges is not None or bool(nominations)
    if (id is not None) != has_ties or (directed and id is None):
        needs = Message(option("id"), ", with ", option("edges"), " or ", option("nominations"))
        raise ValueError(Message("A measured network needs ", needs, "."))
    covariates = [covariates] if isinstance(covariates, str) else list(covariates)
    names, keys = [*covariates, treatment, outcome], Keys.of(block, unit, id)
    families = dict(families or {})
    for name, family in families.items():
        check_choice(Message("A column named in ", option("families")), name, names)
        check_choice(f"The family of {name!r}", family, FAMILIES)

    listed = select(df, keys.names + names + nominations).copy()
    for name, codes in (gap_codes := declared(na_values, list(listed))).items():
        listed[name] = codes.mask(listed[name])
    listed, nominated = listed.drop(columns=nominations), listed[nominations]
    notes: list[str] = []
    if keys.blocks:
        refuse_wide(df.columns, listed[keys.blocks], names)
        listed = fill_down(listed, keys.blocks, notes)
    if id is not None:
        people = People(listed, id, keys.blocks, gap_codes[id])
        check_ids(everyone := people.keys(listed))
    table, dropped = usable_rows(listed, keys, missing, incomplete)
    notes += dropped

    ids, block_of = number_labels(keys.labels(table))
    shape: Exposure = Members(exposure)
    position = np.zeros_like(block_of)  # of each row within its block
    if unit is not None:
        roles, position = number_labels(table[unit])
        shape = Roles(tuple(roles))
    elif id is not None:
        position = ranks(table[id])
    elif note := shape_note(df, keys.blocks, keys.labels(listed), [treatment, outcome]):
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
    if id is not None:
        lists = named_edges(edges, directed, people, reverse_edges, nominated)
        kept = people.keys(table).to_numpy()[order]
        left_out = everyone[~everyone.isin(kept)].dropna().to_numpy()
        found, more = match(lists, kept, block_of[order], left_out, unknown_ids)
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
