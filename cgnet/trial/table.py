"""The people of a trial, from a table or a file, as arrays in the order of its rows."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from cgnet.data.description import SMALLEST_GROUP
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT, Variable
from cgnet.messages import Caution, Message, Private, option, warn
from cgnet.numerics import Array, Sparse
from cgnet.reading.blocks import read_columns
from cgnet.reading.cleaning.coding import check_families, code
from cgnet.reading.cleaning.labels import merge_spellings, number_labels, places, ranks, respelled
from cgnet.reading.cleaning.missing import Declared
from cgnet.reading.cleaning.table import as_frame
from cgnet.reading.edge_lists.gathering import named_edges
from cgnet.reading.edge_lists.matching import match
from cgnet.reading.edge_lists.pairs import Choices
from cgnet.reading.edge_lists.people import People as Listed
from cgnet.reading.files.source import Source
from cgnet.reading.frame import selected_rows

#: The most arms, and the most subgroups.
MOST_LEVELS = 50


class Columns(NamedTuple):
    """Which column holds what. Several may name a block or a stratum together."""

    outcome: str
    block: list[str]
    arm: str | None
    treatment: str | None
    strata: list[str]
    probability: str | None
    by: str | None
    covariates: list[str]
    id: str | None

    def named(self, *arguments: str) -> list[str]:
        """The columns that these arguments name, once each."""
        names = [name for argument in arguments for name in listed(getattr(self, argument))]
        return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Reading:
    """The options for reading a table and its ties, as ``read_blocks`` describes them."""

    treated: Any = None
    event: Any = None
    families: Mapping[str, str] | None = None
    na_values: Any = None
    date_order: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    directed: bool = False
    reverse_edges: bool = False
    unknown_ids: str = "error"
    nominations: Sequence[str] = ()
    edge_columns: Sequence[str] | None = None
    node_id: str | None = None
    where: Mapping[str, Any] | None = None
    edges_where: Mapping[str, Any] | None = None


class Labels(NamedTuple):
    """A column's distinct ``values`` in order, and each person's ``number`` among them."""

    values: list[Any]
    number: Array

    def is_rare(self, k: int) -> bool:
        return bool(np.count_nonzero(self.number == k) < SMALLEST_GROUP)

    def quoted(self, k: int) -> str:
        """A value for a message. One that few people have is left out of a report."""
        text = str(self.values[k])
        return Private(text, instead="(a rare value)") if self.is_rare(k) else text


@dataclass(eq=False)
class People:
    """A trial's table, with each column as numbers. ``notes`` say what was assumed on the way."""

    table: pd.DataFrame
    columns: Columns
    reading: Reading
    notes: list[str]
    codes: Mapping[str, Declared]  # for "missing", by column
    everyone: Listed | None  # whom ties may name, selected or not
    edge_warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        table, columns = self.table, self.columns
        self.block, self.stratum = _numbered(table, columns.block), _numbered(table, columns.strata)
        self.n_blocks = int(self.block.max()) + 1
        self.arm, self.group = self._labels(columns.arm), self._labels(columns.by)
        self.variable, self.outcome = self._coded(columns.outcome, OUTCOME, self.reading.event)
        self.has_ratios = bool(self.outcome.min() >= 0)
        #: Marks those who have an outcome.
        self.known = table[columns.outcome].notna().to_numpy()
        self.treated = np.zeros(len(table), dtype=int)
        if columns.treatment is not None:
            _, self.treated = self._coded(columns.treatment, TREATMENT, self.reading.treated)
        self.probability = None if columns.probability is None else self._probability()
        features = [row for name in columns.covariates for row in self._features(name)]
        #: [person, feature]
        self.covariates = np.reshape(features, (len(features), len(table))).T

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def rank(self) -> Array:
        """Each person's place in an order that owes nothing to treatments or outcomes."""
        by_id = _numbered(self.table, self.columns.named("id"))
        return np.argsort(np.lexsort([by_id, self.block]))

    def residual(self, among: Array, cell: Array) -> Array:
        """What cells and covariates leave of some standardised outcomes, and 0 for the rest."""
        rows, residual = among & self.known, np.zeros(len(self))
        both = pd.DataFrame(np.column_stack([self.outcome[rows], self.covariates[rows]]))
        centred = (both - both.groupby(cell[rows]).transform("mean")).to_numpy(float)
        y, x = centred[:, 0], centred[:, 1:]
        residual[rows] = y - x @ np.linalg.lstsq(x, y)[0] if x.size else y
        return residual / self.variable.scale

    def ties(self, edges: Any) -> Sparse:
        """[person, neighbour]: 1 if any of the edge lists lets the neighbour affect the person."""
        assert self.everyone is not None
        shared = {field.name for field in fields(Choices)} - {"sheet"}
        choices = Choices(**{k: x for k, x in vars(self.reading).items() if k in shared})
        nominated = {name: self.codes[name] for name in listed(self.reading.nominations)}
        lists = named_edges(edges, choices, self.everyone, nominated)
        found, notes = match(lists, self.everyone, self.table, self.block, choices.unknown_ids)
        self.edge_warnings = tuple(note for note in notes if isinstance(note, Caution))
        self.notes += [note for note in notes if note not in self.edge_warnings]
        warn(self.edge_warnings)
        matrix: Sparse = sum(one.matrix for one in found)
        return matrix.sign()

    def _coded(self, name: str, tier: int, positive: Any = None) -> tuple[Variable, Array]:
        if self.table[name].isna().all():
            raise ValueError(f"The column {name!r} is empty.")
        family = (self.reading.families or {}).get(name)
        coded = code(self.table[name], tier, family, positive, self.reading.date_order)
        self.notes += coded.notes
        return coded.variable, coded.values

    def _features(self, name: str) -> Array:
        """A gap gets a term of its own, since dropping its row would undo the randomisation."""
        variable, values = self._coded(name, COVARIATE)
        features, gap = variable.encode(values), self.table[name].isna().to_numpy()
        if not gap.any():
            return features
        self.notes.append(f"{name!r} is missing for {gap.sum():,} people, who have their own term.")
        return np.vstack([np.where(gap, 0, features), gap])

    def _labels(self, name: str | None) -> Labels:
        if name is None:
            return Labels([None], np.zeros(len(self), dtype=int))
        column = self.table[name]
        column = column if is_numeric_dtype(column) else column.astype(object)
        merged = merge_spellings(column)
        self.notes += respelled(column, merged)
        labels = Labels(*number_labels(merged))
        if len(labels.values) > MOST_LEVELS:
            raise ValueError(
                f"{name!r} has {len(labels.values):,} values, and the limit for arms or subgroups "
                f"is {MOST_LEVELS}. Check that it is the right column, or merge its values."
            )
        return labels

    def _probability(self) -> Array:
        column = self.table[self.columns.probability]
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        if (bad := ~((values >= 0) & (values <= 1))).any():
            wrong = f"{column.name!r} must hold probabilities from 0 to 1"
            raise ValueError(f"{wrong}, but it holds {places(column[bad])}.")
        return values


def read_people(source: Any, columns: Columns, reading: Reading) -> People:
    """Only outcomes and covariates may be missing, because the design must be known in full."""
    variables = columns.named("covariates", "treatment", "outcome")
    check_families(reading.families or {}, variables)
    ids = columns.named("block", "strata", "id")
    values = [
        x
        for x in columns.named("covariates", "treatment", "outcome", "arm", "probability")
        if x not in ids
    ]
    ids += [
        x for x in [*columns.named("by"), *listed(reading.nominations)] if x not in ids + values
    ]
    na_values, where, notes = reading.na_values, reading.where, list[str]()
    if isinstance(source, str | os.PathLike):
        file = Source(source, reading.encoding, reading.sheet)
        options = na_values, reading.decimal, reading.families, where
        source, notes = read_columns(file, ids, values, *options)
        for name in columns.named("block", "strata"):
            merged = merge_spellings(column := source[name])
            source[name], notes = merged, notes + respelled(column, merged)
        treated = file.label(str(columns.treatment), reading.treated)
        reading = replace(
            reading, treated=treated, event=file.label(columns.outcome, reading.event)
        )
        where = where and {name: file.label(name, where[name]) for name in where}
    source = as_frame(source)
    whole, selected, codes = selected_rows(
        source, columns.block, ids, values, na_values, where, notes
    )
    if (table := whole[selected]).empty:
        raise ValueError("The table has no rows.")
    for name in columns.named("block", "arm", "treatment", "strata", "probability", "by", "id"):
        _check_complete(table[name], is_subgroup=name == columns.by)
    if columns.id is not None and (twice := table.duplicated(columns.named("block", "id"))).any():
        repeated = f"Some ids are on more than one row: {places(table[columns.id][twice])}."
        advice = " Give each person one row, or select one survey's rows with "
        raise ValueError(Message(repeated, advice, option("where"), "."))
    everyone = None
    if columns.id is not None:
        everyone = Listed.among(whole, selected, columns.id, columns.block, codes[columns.id])
    return People(table, columns, reading, notes, codes, everyone)


def listed(names: Any) -> list[Any]:
    """None, one name or several, as a list."""
    return [] if names is None else list(names) if isinstance(names, list | tuple) else [names]


def _check_complete(column: pd.Series, is_subgroup: bool) -> None:
    if not (gaps := column.isna()).any():
        return
    advice = "The analysis needs to know how everyone was assigned, so fill in the gaps."
    if is_subgroup:
        advice = 'Everyone needs a subgroup. Give them one of their own, such as "not recorded".'
    where = f"{column.index.name or 'row'} {column.index[gaps][0]}"
    raise ValueError(
        f"{column.name!r} is missing in {gaps.sum():,} of {len(gaps):,} rows, first in {where}. "
        f"{advice}"
    )


def _numbered(table: pd.DataFrame, names: list[str]) -> Array:
    """Number the combinations of values in these columns, whatever the order of the rows."""
    number = np.zeros(len(table), dtype=int)
    for k, name in enumerate(names):
        own = ranks(table[name])
        number = ranks(pd.Series(number.astype(np.int64) * len(table) + own)) if k else own
    return number.astype(int)
