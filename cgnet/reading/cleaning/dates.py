"""Dates and durations as elapsed time, whether they are stored as such or written out."""

import re

import pandas as pd

from cgnet.messages import Message, Private, option
from cgnet.reading.cleaning.labels import either, or_as_labels, places

#: The orders in which a date may give its day, month and year, each with its ``strptime`` formats.
ORDERS = {
    "dmy": ("%d %m %Y", "%d %m %y"),
    "mdy": ("%m %d %Y", "%m %d %y"),
    "ymd": ("%y %m %d",),
}
_IN_ANY_ORDER = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DATE = re.compile(
    r"^(\d+(?=\D)|[a-z]{3,9})[-/. ]*((?<!\d)\d+(?=\D)|[a-z]{3,9})[-/., ]*(\d+)"
    r"(?:[T, ]+(\d\d?:\d\d.*))?$",
    re.IGNORECASE,
)
_DURATION = re.compile(r"\d+:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?|-?\d+ days?(?:,? \+?\d+:[\d:.]+)?")
_EPOCH = pd.Timestamp(0, tz="UTC").as_unit("s")


def elapsed(column: pd.Series, order: str | None) -> tuple[pd.Series, list[str]]:
    """A column of dates or durations as numbers, with a note. Any other is returned as it is."""
    codes, distinct = pd.factorize(column)
    written = pd.Series([str(cell).strip() for cell in distinct], dtype=object)
    spans = _durations(written)
    if spans.notna().to_numpy()[codes].mean() > 0.5:
        typical, units = spans.abs().median(), ("days", "hours", "minutes")
        unit = next((unit for unit in units if typical >= pd.Timedelta(1, unit)), "seconds")
        numbers, meaning = spans / pd.Timedelta(1, unit), Message(f"durations in {unit}")
    else:
        dates = _dates(column, written, codes, order)
        if dates is None:
            return column, []
        numbers = (dates - _EPOCH) / pd.Timedelta(days=1).as_unit("s")
        extremes = Private(f" from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}")
        meaning = Message("dates", extremes, ", in days since 1970")
    result = pd.Series(numbers.to_numpy(float)[codes], column.index, name=column.name)
    if len(odd := column[result.isna()]):
        wrong = f"{column.name!r} is mostly {meaning.split()[0]}, but holds {places(odd)}. "
        raise ValueError(Message(wrong, "Write them like the rest", or_as_labels(column.name)))
    example = Private(f": {written[0]!r} is {numbers[0]:g}")
    return result, [Message(f"Read {column.name!r} as ", meaning, example, ".")]


def unpacked(column: pd.Series) -> pd.Series:
    """Numbers that are all dates, such as 20200131, written out. Others stay as they are."""
    if not column.between(19000101, 21001231).all() or (column % 1).any():
        return column
    dates = pd.to_datetime(column.astype("int64").astype(str), format="%Y%m%d", errors="coerce")
    return column if dates.isna().any() else dates.dt.strftime("%Y-%m-%d")


def _durations(written: pd.Series) -> pd.Series:
    fits = written.str.fullmatch(_DURATION) & ~written.str.fullmatch(r"1:\d+").all()  # dilutions
    with_seconds = written.str.replace(r"^(\d+:\d\d)$", r"\1:00", regex=True)
    return pd.to_timedelta(with_seconds.where(fits, ""), errors="coerce")


def _dates(
    column: pd.Series, written: pd.Series, codes: pd.Series, order: str | None
) -> pd.Series | None:
    """The dates in the order that fits most cells, or None if the column is not mostly dates."""
    parts = written.str.extract(_DATE)
    if parts[0].notna().to_numpy()[codes].mean() <= 0.5:
        return None
    day = parts[0] + " " + parts[1] + " " + parts[2]
    clock = "1970-01-01 " + parts[3].map(lambda time: time if isinstance(time, str) else "00:00")
    time = pd.to_datetime(clock, format="mixed", utc=True, errors="coerce") - _EPOCH
    by_order = {name: _days(day, name) + time for name in ORDERS}
    fits = {name: dates.notna().to_numpy()[codes].mean() for name, dates in by_order.items()}
    best = [name for name in ORDERS if fits[name] == max(fits.values())]
    if fits[best[0]] <= 0.5:
        return None
    first = by_order[order or best[0]]
    if order and fits[order] <= 0.5:
        wrong = f"{column.name!r} holds {places(column[first.isna().to_numpy()[codes]], 1)}. Pass "
        raise ValueError(Message(wrong, option("date_order", best[0]), "."))
    if order is None and (rivals := [name for name in best if not by_order[name].equals(first)]):
        differs = (by_order[rivals[0]] != first).to_numpy()[codes]
        unclear = (
            f"{column.name!r} holds {places(column[differs], 1)}, and no date shows the order of "
            "day, month and year. Give it with "
        )
        choices = either(option("date_order", name) for name in best)
        raise ValueError(Message(unclear, choices, or_as_labels(column.name)))
    return first


def _days(day: pd.Series, order: str) -> pd.Series:
    """A year of two digits is the latest such year that has begun."""
    days = pd.Series(pd.NaT, day.index, dtype="datetime64[us, UTC]")
    for layout in _IN_ANY_ORDER + ORDERS[order]:
        found = pd.to_datetime(day[days.isna()], format=layout, utc=True, errors="coerce")
        if "%y" in layout:
            ahead = found.dt.year > pd.Timestamp.now().year
            found = found.mask(ahead, found - pd.DateOffset(years=100))
        days = days.fillna(found.dt.as_unit("us"))
    return days
