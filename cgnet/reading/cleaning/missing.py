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
#: Spellings of "missing", in lower case. Spreadsheet errors count too.
MISSING = {
    *("na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat", "null", "missing", ".", "?"),
    *("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"),
}
_NAMES = ("Nan", "Nat")  # programs write NaN, nan and NaT


class Declared(NamedTuple):
    """What means missing in one column, besides an empty cell."""

    words: frozenset[str] = frozenset()
    usual: bool = True  # whether the usual spellings do
    spared: frozenset[str] = frozenset()  # the codes for all columns, if this one holds ids

    def covers(self, cell: Any) -> bool:
        if isinstance(cell, str):
            text = cell.strip()
            if not text or (self.usual and text.lower() in MISSING and text not in _NAMES):
                return True
        return bool(self.words) and word(cell) in self.words

    def mask(self, column: pd.Series) -> pd.Series:
        if not self.words and column.dtype.kind != "O":
            return column
        gaps = [x for x in column.dropna().unique().tolist() if self.covers(x)]
        return column.mask(column.isin(gaps)) if gaps else column

    def for_values(self) -> "Declared":
        """What means missing beside these ids: in the weights of their ties, for instance."""
        return Declared(self.spared)


def declared(na_values: Any, names: Sequence[str], ids: Sequence[str] = ()) -> dict[str, Declared]:
    """Sort ``na_values`` by column. It is a list of values, a dict by column, or a list of both.

    Values for all columns spare the ``ids``. An empty list turns the usual spellings off.
    """
    items = [] if na_values is None else listed(na_values)
    everywhere = frozenset(word(item) for item in items if not isinstance(item, Mapping))
    usual = na_values is None or bool(items)
    codes = {name: Declared(everywhere, usual) for name in names}
    codes |= {name: Declared(frozenset(), usual, everywhere) for name in ids}
    for by_column in (item for item in items if isinstance(item, Mapping)):
        for name, values in by_column.items():
            if name not in codes:
                unknown = f" names {name!r}, which is not among the columns {some(names, 20)}."
                raise ValueError(Message(option("na_values"), unknown))
            words, (before, usual, spared) = set(map(word, listed(values))), codes[name]
            codes[name] = Declared(before | words, usual and bool(words - {""}), spared - words)
    return codes


def as_missing(name: Hashable, codes: list[Any]) -> Message:
    """The options that leave these values out. They name the column: 99 may be an age elsewhere."""
    named = Private(option_with("na_values", {name: codes}), instead=Message(option("na_values")))
    return Message(named, " with ", option("missing", "drop"))


def is_usual_code(code: str) -> bool:
    """Whether surveys commonly write this number for "no answer"."""
    return bool(_CODE.fullmatch(word(code)))


def check_codes(column: pd.Series, may_be_continuous: bool) -> list[str]:
    """Refuse numbers that are almost surely codes for "missing", and note those that may be."""
    values, counts = np.unique(column.to_numpy(float), return_counts=True)
    if len(values) < 3 or not np.isfinite(values).all():
        return []
    suspects, is_odd = _suspect_codes(values, counts), ~np.isin(values, [0, 1])
    if not suspects and may_be_continuous and counts[is_odd].sum() <= len(column) / 100:
        suspects = dict.fromkeys(values[is_odd].tolist(), False)  # without them it is binary
    if not suspects:
        return []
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
            verdict = _verdict(values[i], np.unique(rest), counts[i], counts[nearer], counts.sum())
            if verdict is not None or found is not None:  # whatever lies beyond a code is one too
                found = suspects[float(values[i])] = bool(verdict or found)
    return suspects


def _verdict(code: float, rest: Array, count: int, nearer: int, total: int) -> bool | None:
    """True if the code cannot well be real, False if it is doubtful, None if it is ordinary.

    ``count`` rows have the code, ``nearer`` have the value next to it, and there are ``total``.
    """
    span, gap = rest[-1] - rest[0], max(code - rest[-1], rest[0] - code)
    if rest[:3].tolist() in ([0, 1], [1, 2]) and abs(code) >= 7:
        return True
    if rest.tolist() == [0, 1] and code == -1:  # or else it is a scale from -1 to 1
        return bool(total >= 20 and 2 * count < min(nearer, total - count - nearer))
    is_scale = rest[0] in (0, 1) and span <= 10 and len(rest) == span + 1
    if is_scale and gap > 1 and count >= 5:
        return True
    only_negative = code < 0 <= rest[0]
    if code <= -66:
        sure = only_negative or gap > span / 2
    elif code < 0:
        sure = only_negative and code <= -7 and gap > span
    else:  # an age of 99 or a count of 9 must pass
        sure = code > 9 and gap > span * (3 if code < 100 else 1)
    if sure:
        return bool(total - count >= 10)
    piled = count >= max(5, 5 * nearer)
    doubtful = gap >= span or (only_negative and gap > 1) or (piled and gap > 1 and abs(code) > 9)
    return False if doubtful and gap > 1 else None


def listed(values: Any) -> list[Any]:
    return list(values) if is_list_like(values) and not isinstance(values, Mapping) else [values]


def word(cell: Any) -> str:
    """So that -99 stands for -99.0 too."""
    return _ZEROS.sub("", fold(cell).replace("−", "-"))
