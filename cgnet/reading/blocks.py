"""Read blocks from a file: get the named columns, and hand them to ``Blocks.from_frame``."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.keys import Keys
from cgnet.messages import option, some
from cgnet.reading.cleaning.labels import merge_spellings, respelled
from cgnet.reading.cleaning.missing import Declared, declared
from cgnet.reading.cleaning.shape import is_place, refuse_wide
from cgnet.reading.edge_lists.gathering import by_name
from cgnet.reading.edge_lists.saved import EdgeFile
from cgnet.reading.files import cells
from cgnet.reading.files.header import Request, extra_headers
from cgnet.reading.files.source import Source


def read_blocks(
    path: str | os.PathLike[str],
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
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    na_values: Any = None,
    date_order: str | None = None,
    id: str | None = None,
    edges: Any = None,
    directed: bool = False,
    unknown_ids: str = "error",
    nominations: Sequence[str] = (),
    reverse_edges: bool = False,
) -> Blocks:
    """Read a long table, with one row for each unit, from a file.

    The format, the separator and the header row are found from the content. Stray spaces and
    letter case in column names and labels do not matter. Whatever was assumed or skipped is
    listed in the result's ``notes``.

    Parameters
    ----------
    path : str or Path
        A text, Excel, R, Stata, SPSS, SAS, Parquet or Feather file, which may be compressed, of
        at most 1 GB and ten million rows.
    block, unit, treatment, outcome, covariates, treated, event, families
        As in :meth:`Blocks.from_frame`.
    missing, incomplete, exposure, date_order
        As in :meth:`Blocks.from_frame`.
    id, edges, directed, unknown_ids, nominations, reverse_edges
        As in :meth:`Blocks.from_frame`.
    encoding : str, optional
        The code page of any text file that is not Unicode, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark. Needed only if the numbers leave it open, as 1,234 does.
    sheet : str, optional
        The name of a worksheet, of a data frame in an R file, or of a file in a zip archive.
        Needed only if there are several. It applies to the table, and not to ``edges``.
    na_values : dict or list, optional
        The values that mean "missing". A dict, as in ``{"ill": [9, 99]}``, adds codes for single
        columns. A list holds for all, in place of the usual NA, n/a, null and the like, and may
        have such a dict among its items. An empty cell is always missing. The codes for ``id``
        hold in the edge lists too.
    """
    covariates = [covariates] if isinstance(covariates, str) else list(covariates)
    nominations = [nominations] if isinstance(nominations, str) else list(nominations)
    keys, variables = Keys.of(block, unit, id), [*covariates, treatment, outcome]
    labels = [name for name in covariates if (families or {}).get(name) == "categorical"]
    values = [name for name in covariates if name not in labels] + [treatment, outcome]
    names = keys.names + labels + nominations + values
    check_choice(option("decimal"), decimal, (".", ",", None))
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"{name!r} is not a column name. Give each name as text.")
    codes = declared(na_values, names)
    request = Request(names, also=is_place)  # to see whether the blocks' ids restart within one
    source = Source(path, encoding, sheet)
    table, notes = read_columns(source, request, values, codes, decimal)
    if keys.blocks:
        refuse_wide(request.titles, table[keys.blocks], variables)
    for key in reversed(keys.names):
        notes += [] if key == id else _merge_ids(table, key, keys)
    if edges is not None:
        edges = {
            name: EdgeFile(one, encoding) if isinstance(one, str | os.PathLike) else one
            for name, one in by_name(edges).items()
        }
    data = Blocks.from_frame(
        table,
        block=block,
        unit=unit,
        treatment=treatment,
        outcome=outcome,
        covariates=covariates,
        treated=treated,
        event=event,
        families=families,
        missing=missing,
        incomplete=incomplete,
        exposure=exposure,
        date_order=date_order,
        id=id,
        # The table's codes for "missing" are gone by now, but those for ids hold in the ties too.
        na_values=None if id is None else {id: list(codes[id].words)},
        edges=edges,
        directed=directed,
        unknown_ids=unknown_ids,
        nominations=nominations,
        reverse_edges=reverse_edges,
    )
    return replace(data, notes=(*notes, *data.notes), labels=source.variable_labels)


def read_columns(
    source: Source,
    request: Request,
    values: list[str],
    missing: Mapping[str, Declared],
    decimal: str | None,
) -> tuple[pd.DataFrame, list[str]]:
    """The requested columns, and notes on what was assumed or skipped.

    ``values`` are read as numbers where they are, and the other names as labels: 007 is not 7.
    """
    table, notes = source.columns(request), source.notes
    source.content = b""  # to free the memory
    if source.kind != "typed" and (extra := extra_headers(table[request.names], values)):
        notes.append(f"Skipped extra headings on {source.row} {some(table.index[:extra])}.")
        table = table.iloc[extra:].copy()
    factors = [name for name in values if isinstance(table[name].dtype, pd.CategoricalDtype)]
    for name in request.names:
        if any(map(is_list_like, table[name].dropna().iloc[:1])):
            raise ValueError(f"The column {name!r} holds lists or records. Flatten it.")
        if labels := source.value_labels.get(name):
            codes = missing[name].mask(table[name])
            table[name] = cells.with_labels(codes, labels, notes, as_value=name in values)
    ids = [name for name in request.names if name not in values]
    columns = cells.values(table[values], missing, decimal, source.separator, notes)
    columns |= {name: cells.identifiers(table[name], missing[name]) for name in ids}
    columns |= {name: _factor(table[name], columns[name]) for name in factors}
    return pd.DataFrame({name: columns.get(name, table[name]) for name in table}), notes


def _factor(stored: pd.Series, read: pd.Series) -> pd.Series:
    """A file's own categories stay categories, even if they are written as numbers."""
    same = read.nunique() == stored[read.notna()].nunique()
    return (read if same else stored.where(read.notna())).astype("category")


def _merge_ids(table: pd.DataFrame, key: str, keys: Keys) -> list[str]:
    """Treat ids that differ only in letter case as one, unless that makes duplicate units."""
    column = table[key]
    merged = merge_spellings(column)
    if merged is column:
        return []
    names = keys.names
    twice = keys.unit is not None and table[names].assign(**{key: merged}).duplicated().sum()
    if twice and twice > table.duplicated(names).sum():
        return []
    table[key] = merged
    return respelled(column, merged)
