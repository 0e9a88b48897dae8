"""Dates and durations as elapsed time, whether they are stored as such or written out."""

import re

import pandas as pd

from cgnet.messages import Message, Private, option
from cgnet.reading.cleaning.labels import either, or_as_labels, places

#: The orders in which a date may give its day, month and year, each with its ``strptime`` formats.
ORDERS = {"dmy": ["%d %m %Y", "%d %m %y"], "mdy": ["%m %d %Y", "%m %d %y"], "ymd": ["%y %m %d"]}
_IN_ANY_ORDER = ["%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"]
_PART = r"(?:^|(?<=\d)(?=[a-z])|[-/. ]+)(\d+|[a-z]{3,9})"
_DATE = re.compile(rf"^{_PART}{_PART}(?:(?<=[a-z])|[-/., ]+)(\d+)(?:[T, ]+(\d\d?:\d\d.*))?$", re.I)
_DURATION = r"\d+:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?|-?\d+ days?(?:,? \+?\d+:[\d:.]+)?"
_EPOCH, _DAY = pd.Timestamp(0, tz="UTC").as_unit("s"), pd.Timedelta(days=1).as_unit("s")


def elapsed(column: pd.Series, order: str | None) -> tuple[pd.Series, list[str]]:
    """A column of dates or durations as numbers, with a note. Any other is returned as it is."""
    written = pd.Series({cell: str(cell).strip() for cell in column.unique()}, dtype=object)
    written = written.str.replace(r"^((?:19|20)\d\d)(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", regex=True)
    is_span = written.str.fullmatch(_DURATION) & ~written.str.fullmatch(r"1:\d+").all()  # dilutions
    if column.map(is_span).mean() > 0.5:
        clock = written.where(is_span, "").str.replace(r"^(\d+:\d\d)$", r"\1:00", regex=True)
        spans, units = pd.to_timedelta(clock, errors="coerce"), ("days", "hours", "minutes")
        unit = next((x for x in units if spans.abs().median() >= pd.Timedelta(1, x)), "seconds")
        numbers, meaning = column.map(spans / pd.Timedelta(1, unit)), f"durations in {unit}"
    else:
        parts = written.str.extract(_DATE).dropna(how="all")
        by_order = {name: column.map(_days(parts, name)) for name in ORDERS if len(parts)}
        most = max((days.count() for days in by_order.values()), default=0)
        if most <= len(column) / 2:
            return column, []
        best = [name for name, days in by_order.items() if days.count() == most]
        numbers, meaning = by_order[order or best[0]], "dates, in days since 1970"
        rivals = [name for name in best if not by_order[name].equals(numbers)]
        if rivals and order not in best:
            cells = places(column[by_order[rivals[0]] != numbers], 1)
            unclear = f"{column.name!r} holds {cells}. Give the order of day, month and year with "
            choices = either(option("date_order", name) for name in best)
            raise ValueError(Message(unclear, choices, or_as_labels(column.name)))
    if len(odd := column[numbers.isna()]):
        wrong = f"{column.name!r} is mostly {meaning}, but holds {places(odd)}. "
        raise ValueError(Message(wrong, "Write them like the rest", or_as_labels(column.name)))
    ends = (
        f"{str(column.iloc[k])!r} is {numbers.iloc[k]:g}"
        for k in (numbers.argmin(), numbers.argmax())
    )
    example = Private(f": {' and '.join(ends)}")
    return numbers.astype(float), [Message(f"Read {column.name!r} as {meaning}", example, ".")]


def are_packed(column: pd.Series) -> bool:
    """Whether numbers are all dates, such as 20200131."""
    if not column.between(19000101, 20991231).all() or (column % 1).any():
        return False
    digits = column.astype("int64").astype(str)
    return pd.to_datetime(digits, format="%Y%m%d", errors="coerce").notna().all()


def _days(parts: pd.DataFrame, order: str) -> pd.Series:
    """The days since 1970. A year of two digits is the latest such year that has begun."""
    day, days = parts[0] + " " + parts[1] + " " + parts[2], pd.Series(float("nan"), parts.index)
    for layout in _IN_ANY_ORDER + ORDERS[order]:
        found = pd.to_datetime(day[days.isna()], format=layout, utc=True, errors="coerce")
        ahead = (found.dt.year > pd.Timestamp.now().year) & ("%y" in layout)
        days = days.fillna((found.mask(ahead, found - pd.DateOffset(years=100)) - _EPOCH) / _DAY)
    clock = "1970-01-01 " + parts[3].map(lambda time: time if isinstance(time, str) else "00:00")
    return days + (pd.to_datetime(clock, format="mixed", utc=True, errors="coerce") - _EPOCH) / _DAY
