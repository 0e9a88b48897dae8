"""Codes for "missing": those that the user declares, and those that the numbers give away."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from cgnet.data.words import fold
from cgnet.messages import Message, Private, counted, option, option_with, some
from cgnet.numerics import Array
from cgnet.reading.cleaning.labels import as_family, places

#: What surveys write for "refused", "don't know" and the like: 9, 98, 999, -1, -88, 999.9.
_CODE = re.compile(r"-?(?:9*[789]|9+[56]|7{2,}|8{2,}|9{2,}\.9+)|-(?:[1-6]|6{2,})")
_ZEROS = re.compile(r"[.,]0{1,2}$")  # three may be thousands


class Declared(NamedTuple):
    """What the user says means missing in one column, and whether the usual spellings do too."""

    words: frozenset[str] = frozenset()
    usual: bool = True

    def covers(self, cell: Any) -> bool:
        return bool(self.words) and _word(cell) in self.words

    def mask(self, column: pd.Series) -> pd.Series:
        if not self.words:
            return column
        return column.mask(column.isin([x for x in column.dropna().unique() if self.covers(x)]))


def declared(na_values: Any, names: Sequence[str]) -> dict[str, Declared]:
    """Sort ``na_values`` by column. It is a list of values, a dict by column, or a list of both."""
    items = [] if na_values is None else _listed(na_values)
    everywhere = [item for item in items if not isinstance(item, Mapping)]
    usual = na_values is None or (bool(items) and not everywhere)
    words = {name: list(everywhere) for name in names}
    for by_column in (item for item in items if isinstance(item, Mapping)):
        for name, codes in by_column.items():
            if name not in words:
                unknown = f" names {name!r}, which is not among the columns {some(names, 20)}."
                raise ValueError(Message(option("na_values"), unknown))
            words[name] += _listed(codes)
    return {name: Declared(frozenset(map(_word, words[name])), usual) for name in names}


def as_missing(name: Hashable, codes: list[Any]) -> Message:
    """The options that leave these values out. They name the column: 99 may be an age elsewhere."""
    named = Private(option_with("na_values", {name: codes}), instead=Message(option("na_values")))
    return Message(named, " with ", option("missing", "drop"))


def is_usual_code(word: str) -> bool:
    """Whether surveys commonly write this number for "no answer"."""
    return bool(_CODE.fullmatch(_word(word)))


def check_codes(column: pd.Series, may_be_continuous: bool) -> list[str]:
    """Refuse numbers that are almost surely codes for "missing", and note those that may be."""
    values, counts = np.unique(column.to_numpy(float), return_counts=True)
    if len(values) < 3 or not np.isfinite(values).all():
        return []
    suspects = _suspect_codes(values, counts)
    if not suspects:
        return _strays(column) if may_be_continuous else []
    codes = [int(code) if code.is_integer() else code for code in sorted(suspects)]
    rest = values[~np.isin(values, codes)]
    cells = column[column.isin(codes)]
    found = Private(
        f"{places(cells)}, and its other values run from {rest[0]:g} to {rest[-1]:g}",
        instead=f"an outlying number in {counted(len(cells), 'row')}",
    )
    advice = Message(
        f"{column.name!r} holds ",
        found,
        ". If that is a code for a missing value, add ",
        as_missing(column.name, codes),
        ".",
    )
    if may_be_continuous:
        advice = Message(advice, " If it is real, pass ", as_family(column.name, "continuous"), ".")
    if any(suspects.values()):
        raise ValueError(advice)
    return [advice]


def _strays(column: pd.Series) -> list[str]:
    """A note if a few odd values are all that keep a column from being binary."""
    odd = column[~column.isin([0, 1])]
    if len(odd) > len(column) / 100:
        return []
    return [
        Message(
            f"{column.name!r} is 0 or 1 except for ",
            places(odd),
            ", and so counts as continuous. To make it binary, correct those or add ",
            as_missing(column.name, odd.unique().tolist()),
            ".",
        )
    ]


def _suspect_codes(values: Array, counts: Array) -> dict[float, bool]:
    """The suspect codes at either end of the sorted values, and whether each is beyond doubt."""
    is_end = (np.arange(len(values)) < 8) | (np.arange(len(values)) >= len(values) - 8)
    looks = np.zeros(len(values), dtype=bool)
    looks[is_end] = [bool(_CODE.fullmatch(f"{value:.15g}")) for value in values[is_end]]
    # The most that could be codes: the unbroken runs of such numbers at the two ends.
    low, high = (
        np.cumprod(looks & (values < 0)).sum(),
        np.cumprod((looks & (values > 0))[::-1]).sum(),
    )
    inner = values[low : len(values) - high]
    if len(inner) < 2:
        return {}
    suspects: dict[float, bool] = {}
    for outward in range(low - 1, -1, -1), range(len(values) - high, len(values)):
        found: bool | None = None
        for i in outward:
            nearer = i - outward.step
            rest = np.append(inner, values[nearer]) if found is None else inner
            piled = counts[i] >= max(5, 5 * counts[nearer])
            verdict = _verdict(values[i], np.unique(rest), counts.sum() - counts[i], piled)
            if verdict is not None or found is not None:  # whatever lies beyond a code is one too
                found = suspects[float(values[i])] = bool(verdict or found)
    return suspects


def _verdict(code: float, rest: Array, n_rest: int, piled: bool) -> bool | None:
    """True if the code cannot well be real, False if it is doubtful, None if it is ordinary."""
    span, gap = rest[-1] - rest[0], max(code - rest[-1], rest[0] - code)
    if rest[:3].tolist() in ([0, 1], [1, 2]) and abs(code) >= 7:
        return True
    only_negative = code < 0 <= rest[0]
    if code <= -66:
        sure = only_negative or gap > span / 2
    elif code < 0:
        sure = only_negative and code <= -7 and gap > span
    else:  # an age of 99 or a count of 9 must pass
        sure = code > 9 and gap > span * (3 if code < 100 else 1)
    if sure:
        return bool(n_rest >= 10)
    doubtful = gap >= span or (only_negative and gap > 1) or (piled and gap > 1 and abs(code) > 9)
    return False if doubtful and gap > 1 else None


def _listed(values: Any) -> list[Any]:
    return list(values) if is_list_like(values) and not isinstance(values, Mapping) else [values]


def _word(cell: Any) -> str:
    """So that -99 stands for -99.0 too."""
    return _ZEROS.sub("", fold(cell).replace("−", "-"))
