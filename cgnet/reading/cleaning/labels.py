"""Labels as people type them: compare them, sort them and quote them."""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from cgnet.data.words import fold
from cgnet.messages import Message, Option, Private, counted, some
from cgnet.numerics import Array

_DIGITS = re.compile("[0-9]+")


def merge_spellings(column: pd.Series, key: Callable[[Any], Any] = fold) -> pd.Series:
    """Give labels with the same key their commonest spelling. With none, return ``column``."""
    if is_numeric_dtype(column):
        return column
    counts = column.value_counts(sort=False)
    labels = counts.index.tolist()
    keys = list(map(key, labels))
    if len(set(keys)) == len(keys):
        return column
    ranked = sorted(zip(counts, map(str, labels), range(len(labels)), strict=True))
    commonest = {keys[i]: labels[i] for _, _, i in ranked}
    return column.map({label: commonest[k] for label, k in zip(labels, keys, strict=True)})


def respelled(before: pd.Series, after: pd.Series) -> list[str]:
    """A note on the labels that :func:`merge_spellings` changed, if any."""
    if after is before:
        return []
    changed = (before.notna() & (before != after)).to_numpy(bool)
    pairs = dict.fromkeys(zip(before[changed], after[changed], strict=True))
    listed = some(f"{old!r} as {new!r}" for old, new in pairs)
    summary = f"{counted(changed.sum(), 'value')} as a commoner spelling of the same label"
    return [Message(f"In {before.name!r}, read ", Private(listed, instead=summary), ".")]


def sorted_labels(labels: Any) -> list[Any]:
    """Sort labels as plain Python values: numbers before text, and "p2" before "P10"."""

    def key(label: Any) -> tuple[Any, ...]:
        if isinstance(label, tuple):
            return 2, *map(key, label)
        if isinstance(label, int | float):
            return 0, label
        return 1, _DIGITS.sub(lambda digits: digits[0].zfill(20), fold(label)), str(label)

    return sorted(pd.Series(labels).tolist(), key=key)


def number_labels(column: pd.Series) -> tuple[list[Any], Array]:
    """The labels in sorted order, and each row's place among them."""
    codes, distinct = pd.factorize(column)
    labels = sorted_labels(distinct.to_numpy(object))
    number = {label: i for i, label in enumerate(labels)}
    return labels, np.array([number[label] for label in distinct])[codes]


def ranks(labels: pd.Series) -> Any:
    """Number distinct labels in order, as numbers or else as text. Quick for millions."""
    return pd.factorize(labels if is_numeric_dtype(labels) else labels.astype(str), sort=True)[0]


def check_precision(ids: pd.Series) -> None:
    """Refuse ids that are stored as reals, and are too long for those to hold every digit."""
    if ids.dtype.kind == "f":
        is_single = ids.dtype.itemsize <= 4
        if len(long := ids[(ids.abs() > 2 ** (24 if is_single else 53)).fillna(False)]):
            raise ValueError(
                f"{ids.name!r} holds {places(long, 1)} in {'single' if is_single else 'double'} "
                "precision, which has rounded these long ids, so different ones may look alike. "
                "Make the column again from its source, as text or as long integers."
            )


def as_family(name: Hashable, family: str) -> Option:
    """The option that declares a column's family, for advice."""
    return Option("families", {name: family}, f'families={{{name!r}: "{family}"}}')


def or_as_labels(name: Hashable) -> Message:
    """The end of an error about a column that was taken for numbers or dates."""
    return Message(", or pass ", as_family(name, "categorical"), " if they are labels.")


def either(options: Iterable[Option]) -> Message:
    return Message(*[part for option in options for part in (" or ", option)][1:])


def places(cells: pd.Series, most: int = 3) -> Private:
    """Quote the first few cells for a message, each with its line or row.

    In a note, keep the result as a part of a ``Message``, so that a report only counts them.
    """
    row = cells.index.name or "row"
    shown = [f"{str(cell)[:40]!r} ({row} {i})" for i, cell in cells.iloc[:most].items()]
    rest = f" and {len(cells) - most} more" if len(cells) > most else ""
    return Private(", ".join(shown) + rest, instead=counted(len(cells), "value"))
