"""Read blocks from a file: get the named columns, and hand them to ``Blocks.from_frame``."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.keys import Keys
from cgnet.data.words import fold
from cgnet.messages import option, some, warn
from cgnet.reading.cleaning.labels import merge_spellings, respelled
from cgnet.reading.cleaning.missing import declared, listed
from cgnet.reading.cleaning.shape import is_place
from cgnet.reading.files import cells
from cgnet.reading.files.header import Request
from cgnet.reading.files.source import Source
from cgnet.reading.frame import from_frame
from cgnet.reading.selection import Selection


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
    edge_columns: Sequence[str] | None = None,
    node_id: str | None = None,
    where: Mapping[str, Any] | None = None,
    edges_where: Mapping[str, Any] | None = None,
) -> Blocks:
    """Read a long table, with one row for each unit, from a file.

    The format is taken from the suffix, and the separator and the header row are found by the
    names of the columns. Stray spaces and letter case in column names and labels do not matter.
    Whatever was assumed, selected or skipped is listed in the result's ``notes``.

    Parameters
    ----------
    path : str or Path
        A text, Excel, R, Stata, SPSS, SAS, Parquet or Feather file, which may be compressed, of
        at most 1 GB and ten million rows.
    block, unit, treatment, outcome, covariates, treated, event, families
        As in :meth:`Blocks.from_frame`. A value with a label may be named by either.
    missing, incomplete, exposure, na_values, date_order, where
        As in :meth:`Blocks.from_frame`.
    id, edges, directed, unknown_ids, nominations, reverse_edges, edge_columns, node_id, edges_where
        As in :meth:`Blocks.from_frame`.
    encoding : str, optional
        The code page of any file that is not Unicode, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark. Needed only if the numbers leave it open, as 1,234 does.
    sheet : str, optional
        The name of a worksheet, of a data frame in an R file, or of a file in a zip archive.
        Needed only if there are several. It applies to the table, and not to ``edges``.
    """
    options = {k: x for k, x in locals().items() if k not in ("path", "decimal", "sheet")}
    keys = Keys.of(block, unit, None if block else id)
    ids = [*keys.names, *([id] if id and block else []), *listed(nominations)]
    variables = [*listed(covariates), treatment, outcome]
    source = Source(path, encoding, sheet)
    table, notes = read_columns(source, ids, variables, na_values, decimal, families, where)
    for key in reversed(keys.names):
        notes += [] if key == id else _merge_ids(table, key, keys)
    options |= {"treated": source.label(treatment, treated), "event": source.label(outcome, event)}
    options["where"] = where and {name: source.label(name, where[name]) for name in where}
    data = from_frame(table, **options)
    warn(data.edge_warnings)
    labels: dict[str, Any] = {"labels": source.variable_labels, "value_labels": source.value_labels}
    return replace(data, notes=(*notes, *data.notes), **labels)


def read_columns(
    source: Source,
    ids: list[str],
    variables: list[str],
    na_values: Any = None,
    decimal: str | None = None,
    families: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """The named columns and any that look like places, with notes on what was assumed or skipped.

    ``variables`` are read as numbers where they are, and ``ids`` as labels: 007 is not 7.
    """
    check_choice(option("decimal"), decimal, (".", ",", None))
    for name in (names := [*ids, *variables, *Selection("where", where).wanted]):
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"{name!r} is not a column name. Give each name as text.")
    ids = ids + [name for name in where or {} if fold(name) not in map(fold, ids + variables)]
    missing = declared(na_values, names := ids + variables, ids)
    families = dict(families or {}) | dict.fromkeys(ids, "categorical")
    values = [name for name in variables if families.get(name) != "categorical"]
    table, notes = source.columns(Request(names, also=is_place)), source.notes
    source.content = b""  # to free the memory
    if source.kind != "typed" and (extra := _extra_headers(table[names], ids)):
        notes.append(f"Skipped extra headings on {table.index.name} {some(table.index[:extra])}.")
        table = table.iloc[extra:].copy()
    factors = [name for name in values if isinstance(table[name].dtype, pd.CategoricalDtype)]
    for name in names:
        if any(map(is_list_like, table[name].dropna().iloc[:1])):
            raise ValueError(f"The column {name!r} holds lists or records. Flatten it.")
        if labels := source.value_labels.get(name):
            codes, family = missing[name].mask(table[name]), families.get(name)
            table[name], source.value_labels[name] = cells.with_labels(codes, labels, notes, family)
    columns = cells.values(table[values], missing, decimal, source.separator, notes)
    columns |= {x: cells.identifiers(table[x], missing[x]) for x in names if x not in values}
    columns |= {name: _factor(table[name], columns[name]) for name in factors}
    return pd.DataFrame({name: columns.get(name, table[name]) for name in table}), notes


def _extra_headers(table: pd.DataFrame, ids: list[str]) -> int:
    """Count the rows of question texts or units, up to three, that may stand under the header.

    Such a row has only words that no later row has, in every column or else in none of the ids'.
    """
    top = table.iloc[:1000].map(fold)
    is_word = top.map(lambda cell: cell in ("", "-") or bool(re.search(r"[^\W\d]{2}", cell)))
    is_foreign = is_word & (top.isin(["", "-"]) | ~top.apply(pd.Series.duplicated, keep="last"))
    is_heading = is_foreign.all(axis=1) & (top.ne("").all(axis=1) | top[ids].eq("").all(axis=1))
    return int(is_heading.iloc[:3].cummin().sum()) if len(top) >= 10 else 0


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
