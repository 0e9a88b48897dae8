"""Interpret the cells of a file as gaps, numbers, labels and identifiers."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cgnet.messages import Message, Private, counted, option, some
from cgnet.numerics import Array
from cgnet.reading.cleaning.labels import check_precision, places
from cgnet.reading.cleaning.missing import MISSING, Declared

#: These could be labels, and are gaps only in a column of numbers.
MISSING_NUMBER = ("-", "--", "–", "—", "none", "unknown", *(f".{c}" for c in "abcdefghij"))
#: Value labels that mean missing, where the other values are quantities.
_NO_ANSWER = re.compile(
    r"\W*(?:missing|refus(?:ed|al)?|declined|unknown|"
    r"(?:do ?n.?t|do(?:es)? not) know|no (?:answer|response)|"
    r"not (?:applicable|answered|asked|stated|known|available|ascertained|in universe)|"
    r"inapplicable|prefer not|skipped|(?:dk|n/?a|niu)\b)",
    re.IGNORECASE,
)


def _grammar(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)"
    digits = rf"(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(rf"[-+−]?(?:[$€£¥] ?)?{digits}(?: ?[%$€£¥])?")


_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_REAL = float | Decimal
_NUMBER = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_PLAIN = {
    ".": str.maketrans("−", "-", ", '’%$€£¥"),
    ",": str.maketrans("−,", "-.", ". '’%$€£¥"),
}


def text(cell: Any) -> str:
    """A cell as tidy text, the same whichever format it was stored in."""
    if not isinstance(cell, str):
        if isinstance(cell, _REAL) and float(cell).is_integer():
            return str(int(cell))
        if isinstance(cell, datetime.datetime):
            return str(cell).removesuffix(" 00:00:00")
        cell = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", re.sub("[\0\u200b\ufeff]", "", cell))
    return " ".join(cell.split())


def number(cell: Any, mark: str) -> float:
    """A cell's value if this is the decimal mark, or NaN."""
    if isinstance(cell, _REAL):
        return float(cell)
    cell = cell and cell.translate(_FULL_WIDTH)
    if not (cell and _NUMBER[mark].fullmatch(cell)):
        return np.nan
    return float(cell.translate(_PLAIN[mark])) / (100 if cell[-1] == "%" else 1)


def means_missing(word: str) -> bool:
    """Whether a word is a usual way to write that there is no value."""
    return word.lower() in (*MISSING, *MISSING_NUMBER) or bool(_NO_ANSWER.fullmatch(word))


def with_labels(
    column: pd.Series, labels: dict[Any, str], notes: list[str], family: str | None = "categorical"
) -> tuple[pd.Series, dict[Any, str]]:
    """Put labels in place of codes, unless the column is a quantity, and return those used.

    A quantity is of the continuous ``family``, or has none and labels only a few of its values.
    """
    codes = column.dropna().unique().tolist()
    labels = {code: text(labels[code]) for code in codes if text(labels.get(code, ""))}
    if not labels:
        return column, {}

    def note(start: str, chosen: Any, end: str = ".") -> None:
        listed = some(f"{text(code)} ({labels[code]!r})" for code in chosen)
        quoted = Private(listed, instead=counted(len(chosen), "labelled code"))
        notes.append(Message(f"In {column.name!r}, {start}", quoted, end))

    n_bare = len(codes) - len(labels)
    if family == "continuous" or (n_bare and family != "categorical"):
        if absent := [code for code in labels if _NO_ANSWER.match(labels[code])]:
            note("took ", absent, " for missing.")
            column = column.mask(column.isin(absent))
            labels = {code: label for code, label in labels.items() if code not in absent}
        if family == "continuous" or n_bare >= max(len(labels), 2):
            if labels:
                note("used the numbers and not their value labels: ", labels)
            return column, {}
    uses = Counter(labels.values())
    if shared := [code for code in labels if uses[labels[code]] > 1]:
        note("kept apart codes that share a label: ", shared)
        labels |= {code: f"{labels[code]} ({text(code)})" for code in shared}
    return column.astype(object).map({code: labels.get(code, code) for code in codes}), labels


def identifiers(column: pd.Series, missing: Declared | None = None) -> pd.Series:
    """Labels, which become integers only if all are written as integers: 007 stays 007."""
    check_precision(column)
    cells = _Cells(column, missing or Declared(usual=False))
    labels = cells.labels.dropna()
    if len(rounded := labels[labels.str.fullmatch(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+")]):
        raise ValueError(
            f"{column.name!r} holds {cells.quote(cells.labels.isin(rounded))}: a spreadsheet has "
            "rounded these long ids, so different ones may look alike. Export the column as text."
        )
    if labels.str.fullmatch(r"(?:0|-?[1-9][0-9]{0,17})(?:\.0+)?").all():
        integers = [label and int(label.partition(".")[0]) for label in cells.labels]
        return cells.spread(pd.Series(integers, dtype="Int64"))
    return cells.spread(cells.labels)


def values(
    table: pd.DataFrame,
    missing: Mapping[str, Declared],
    decimal: str | None,
    separator: str | None,
    notes: list[str],
) -> dict[str, pd.Series]:
    """Each column as numbers if most cells are, with any other cells left as they are written."""
    done, columns = {}, {}
    for name, column in table.items():
        if column.dtype == np.float32:  # 0.1, as the CSV has it, rather than 0.10000000149
            column = column.astype(str).astype(float)
        if column.dtype.kind in "fiu":
            done[name] = _narrow(missing[name].mask(column.astype(float)))
        else:
            columns[name] = _Cells(column, missing[name])
    shown = {cells.decimal_mark for cells in columns.values()} - {None}
    known = shown.pop() if len(shown) == 1 else None
    for name, cells in columns.items():
        mark = decimal or cells.decimal_mark or known
        if mark is None:
            mark = "," if separator == ";" else "."
            notes += cells.check_mark(mark)
        done[name] = cells.numbers(mark)
    return done


class _Cells:
    """The distinct cells of a column, so that each is interpreted once."""

    def __init__(self, column: pd.Series, missing: Declared) -> None:
        self.column, self.usual = column, missing.usual
        self.codes, distinct = pd.factorize(column)
        cells = distinct.tolist()
        kept = [None if missing.covers(x) else x for x in map(text, cells)]
        # A cell that is stored as a number stays one, and needs no decimal mark.
        self.stored = [
            c if x and isinstance(c, _REAL) else x for c, x in zip(cells, kept, strict=True)
        ]
        self.labels = pd.Series(kept, dtype=object)
        self.counts = np.bincount(self.codes[self.codes >= 0], minlength=len(kept))

    def spread(self, distinct: pd.Series) -> pd.Series:
        """Turn one value for each distinct cell into one for each row."""
        rows = distinct.array.take(self.codes, allow_fill=True)
        return pd.Series(rows, self.column.index, name=self.column.name, dtype=distinct.dtype)

    def quote(self, chosen: Any, most: int = 3) -> str:
        return places(self.spread(self.labels.where(chosen)).dropna(), most)

    @cached_property
    def point(self) -> Array:
        """The cells' values if the decimal mark is a point. Most columns need no grammar."""
        with suppress(ValueError):
            plain = np.array(self.labels.tolist(), dtype=float)
            if "_" not in "".join(self.labels.dropna().tolist()):  # Python reads 1_2 as 12
                return plain
        return np.array([number(cell, ".") for cell in self.stored])

    @cached_property
    def comma(self) -> Array:
        return np.array([number(cell, ",") for cell in self.stored])

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark under which more cells are numbers, if either."""
        point = self.counts[~np.isnan(self.point)].sum()
        if point == self.counts[self.labels.notna()].sum():  # then one cell can settle it
            return "." if any(x and np.isnan(number(x, ",")) for x in self.stored) else None
        comma = self.counts[~np.isnan(self.comma)].sum()
        return None if point == comma else "." if point > comma else ","

    def check_mark(self, usual: str) -> list[str]:
        """Ask about cells like 1,234 if the mark is the unusual one, or 987 stands beside them."""
        as_usual, as_other = (self.point, self.comma) if usual == "." else (self.comma, self.point)
        in_doubt = np.abs(as_usual - as_other) > 0
        if not in_doubt.any():
            return []
        question = Message(
            f"{self.column.name!r} holds ",
            self.quote(in_doubt, 1),
            ", which could be decimals or thousands. Give the decimal mark: ",
            *(option("decimal", "."), " or ", option("decimal", ","), "."),
        )
        if (np.abs(as_usual) > np.abs(as_other)).any() or (as_usual == as_other).any():
            raise ValueError(question)
        return [Message(question, " Without it, they were read as decimals.")]

    def numbers(self, mark: str) -> pd.Series:
        labels, parsed = self.labels, pd.Series(self.point if mark == "." else self.comma)
        fits = parsed.notna()
        if fits.equals(labels.notna()):
            return self.spread(_narrow(parsed))
        other = ~np.isnan(self.comma if mark == "." else self.point)
        words = labels[~fits].str.lower()
        gap = labels.index.isin(words.index[words.isin(MISSING_NUMBER)]) & self.usual
        if 2 * self.counts[fits | other].sum() <= self.counts[labels.notna() & ~gap].sum():
            return self.spread(labels)
        if (other & ~fits).any():
            advice = (
                f"{self.column.name!r} holds {self.quote(other & ~fits)}, but its decimal mark is "
                f"{mark!r}. Correct the cells, or give the mark with "
            )
            raise ValueError(Message(advice, option("decimal"), "."))
        if fits.sum() > 1:  # else "none" may be the other of two labels
            labels = labels.mask(gap)
        if (labels.notna() & ~fits).any():
            return self.spread(_narrow(parsed).astype(object).where(fits, labels))
        return self.spread(_narrow(parsed))


def _narrow(numbers: pd.Series) -> pd.Series:
    """Whole numbers as integers, so that 1.0 and 1 are the same label."""
    present = numbers.dropna()
    whole = (present.abs() < 2**53).all() and (present % 1 == 0).all()
    return numbers.astype("Int64") if whole else numbers
