"""Data frames in R's rds and rda files, through rdata."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.reading.files.content import File, Refusal
from cgnet.reading.files.header import Request

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


class _Frame(NamedTuple):
    """A data frame, left in columns so that an odd one which is not wanted does no harm."""

    titles: list[str]
    columns: Mapping[str, Any]


class _Labelled(NamedTuple):
    """A column that the package haven read from Stata or SPSS."""

    codes: pd.Series
    labels: dict[Any, str]


def read(file: File, request: Request) -> pd.DataFrame:
    rdata = file.library("rdata", "an R file")
    parsed = rdata.parser.parse_data(file.content)
    encoding = file.encoding or parsed.extra.encoding or "utf-8"
    frames = dict(_frames(rdata.conversion.convert(parsed, _CLASSES, default_encoding=encoding)))
    if not frames:
        raise Refusal(
            f"{file.name} holds no data frame. In R, save as.data.frame() of it. If it is a "
            "sparse adjacency matrix A, put its rows and columns in the order of the table of "
            'people, and save it with Matrix::writeMM(A, "ties.mtx").'
        )
    headers = {name: frames[name].titles for name in file.chosen(list(frames), list(frames))}
    frame, columns = frames[request.choose(file, headers)], {}
    for name, title in request.matches(file, frame.titles).items():
        column = frame.columns[title]
        if isinstance(column, _Labelled):
            column, file.value_labels[name] = column
        columns[name] = _series(column)
    return pd.DataFrame(columns)


def _frames(thing: Any, name: str = "") -> Iterator[tuple[str, _Frame]]:
    """The data frames in a file, also within lists, by the names that R would use."""
    if isinstance(thing, _Frame):
        yield name or "data", thing
    elif isinstance(thing, dict | list):
        for key, item in thing.items() if isinstance(thing, dict) else enumerate(thing, 1):
            yield from _frames(item, f"{name}${key}" if name else str(key))


def _series(vector: Any) -> pd.Series:
    if isinstance(vector, pd.Series | pd.Categorical):
        return pd.Series(vector)
    if isinstance(vector, list | dict | _Frame):
        return pd.Series([[]])  # refused later, as any column of lists is
    vector = np.ma.asarray(getattr(vector, "values", vector))
    if vector.ndim > 1 and vector.size == len(vector):  # what scale() returns
        vector = vector.ravel()
    return pd.Series(vector.tolist(), dtype=float if vector.dtype.kind == "f" else object)


def _factor(codes: Any, attributes: Any) -> pd.Series:
    return _series(codes).map(dict(enumerate(attributes["levels"].tolist(), 1))).astype("category")


def _time(numbers: Any, unit: str) -> pd.Series:
    seconds = _series(numbers).astype(float) * _SECONDS[unit]
    return pd.Series(
        (seconds.where(np.isfinite(seconds)) * 1e3).round().to_numpy().astype("m8[ms]")
    )


def _integer64(doubles: Any, attributes: Any) -> pd.Series:
    """The package bit64 keeps long integers in the bits of doubles."""
    integers = np.asarray(doubles, dtype=float).view(np.int64)
    return _series(np.ma.masked_equal(integers, np.iinfo(np.int64).min))


def _labelled(vector: Any, attributes: Any) -> _Labelled:
    codes, labels = _series(vector), attributes.get("labels")
    absent = codes.isin(np.asarray(attributes.get("na_values", [])))
    if "na_range" in attributes:
        absent |= codes.between(*attributes["na_range"])
    named = labels.to_series().items() if hasattr(labels, "to_series") else ()
    return _Labelled(codes.mask(absent), {code: str(label) for label, code in named})


_CLASSES = {
    "data.frame": lambda columns, attributes: _Frame(list(attributes.get("names", [])), columns),
    "factor": _factor,
    "Date": lambda days, attributes: pd.Timestamp(0).as_unit("ms") + _time(days, "days"),
    "POSIXct": lambda seconds, attributes: pd.Timestamp(0).as_unit("ms") + _time(seconds, "secs"),
    "difftime": lambda numbers, attributes: _time(numbers, attributes["units"][0]),
    "integer64": _integer64,
    "haven_labelled": _labelled,
}
