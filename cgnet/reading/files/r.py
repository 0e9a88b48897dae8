"""Data frames and dense matrices in R's files, through rdata."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.reading.files.file import File, Refusal
from cgnet.reading.files.header import Request

_ADVICE = (
    'In R, save the data frame alone, with saveRDS(table, "table.rds"). For an igraph network g, '
    'use write.csv(igraph::as_data_frame(g), "ties.csv"). For a sparse matrix A, put its rows and '
    'columns in the order of the table of people, and use Matrix::writeMM(A, "ties.mtx").'
)
_PACKED = {b"\x1f\x8b": "gzip", b"BZ": "bz2", b"\xfd7": "lzma"}  # rdata would unpack with no limit
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


class _Frame(NamedTuple):
    """A table, left in columns so that an odd one which is not wanted does no harm."""

    columns: dict[str, Any]


def read(file: File, request: Request) -> pd.DataFrame:
    rdata = file.library("rdata")
    if module := _PACKED.get(file.content[:2]):
        file.unpack(module)
    with file.parsing("an R file", _ADVICE):
        parsed = rdata.parser.parse_data(file.content)
        encoding = file.encoding or parsed.extra.encoding or "utf-8"
        found = list(_tables(rdata.conversion.convert(parsed, _CLASSES, default_encoding=encoding)))
    if not found:
        raise Refusal(f"{file.name} holds no data frame or dense matrix. {_ADVICE}")
    tables = {name: table.columns for name, table in found}
    headers = {name: list(tables[name]) for name in file.chosen(list(tables), list(tables))}
    table, columns = tables[request.choose(file, headers)], {}
    for name, title in request.matches(file, list(table)).items():
        columns[name] = _series(table[title])
        file.value_labels[name] = columns[name].attrs.pop("labels", {})
    return pd.DataFrame(columns)


def _tables(thing: Any, name: str = "") -> Iterator[tuple[str, _Frame]]:
    """The tables in a file, also within lists, by the names that R would use."""
    if isinstance(thing, _Frame):
        yield name or "data", thing
    elif getattr(thing, "ndim", 0) == 2:  # with names along a side, it is an xarray
        sides = getattr(thing, "indexes", {})
        rows, titles = (sides.get(side) for side in getattr(thing, "dims", "ij"))
        titles = [f"V{k + 1}" for k in range(thing.shape[1])] if titles is None else titles
        columns = dict(zip(titles, getattr(thing, "values", thing).T, strict=True))
        yield name or "data", _frame(columns, {"row.names": rows})
    elif isinstance(thing, dict | list):
        for key, item in thing.items() if isinstance(thing, dict) else enumerate(thing, 1):
            yield from _tables(item, f"{name}${key}" if name else str(key))


def _frame(columns: Any, attributes: Any) -> _Frame:
    """Row names that are text come first, with no title, as ``write.csv`` has them."""
    rows = np.asarray(attributes.get("row.names"))
    named = {"": rows} if rows.ndim and rows.dtype.kind in "OU" else {}
    return _Frame(named | {str(title): columns[title] for title in columns})


def _series(vector: Any) -> pd.Series:
    if isinstance(vector, pd.Series):
        return vector
    if isinstance(vector, list | dict | _Frame):
        return pd.Series([[]])  # refused later, as any column of lists is
    vector = np.ma.asarray(getattr(vector, "values", vector))
    vector = vector.ravel() if vector.size == len(vector) else vector  # scale() gives a matrix
    return pd.Series(vector.tolist(), dtype=float if vector.dtype.kind == "f" else object)


def _time(numbers: Any, unit: str) -> pd.Series:
    milliseconds = 1e3 * _SECONDS[unit] * _series(numbers).astype(float)
    return pd.Series(milliseconds.where(np.isfinite).round().to_numpy().astype("m8[ms]"))


def _labelled(vector: Any, attributes: Any) -> pd.Series:
    """A column that the package haven read from Stata or SPSS."""
    codes, labels = _series(vector), attributes.get("labels")
    absent = codes.isin(np.asarray(attributes.get("na_values", [])))
    if "na_range" in attributes:
        absent |= codes.between(*attributes["na_range"])
    named = labels.to_series().items() if hasattr(labels, "to_series") else ()
    codes = codes.mask(absent)
    codes.attrs["labels"] = {code: str(label) for label, code in named}
    return codes


_CLASSES = {
    "data.frame": _frame,
    "factor": lambda codes, attributes: (
        _series(codes).map(dict(enumerate(attributes["levels"].tolist(), 1))).astype("category")
    ),
    "Date": lambda days, _: pd.Timestamp(0).as_unit("ms") + _time(days, "days"),
    "POSIXct": lambda seconds, _: pd.Timestamp(0).as_unit("ms") + _time(seconds, "secs"),
    "difftime": lambda numbers, attributes: _time(numbers, attributes["units"][0]),
    # The package bit64 keeps long integers in the bits of doubles.
    "integer64": lambda bits, _: np.ma.masked_equal(np.asarray(bits).view(np.int64), -(2**63)),
    "haven_labelled": _labelled,
    "igraph": lambda parts, _: None,
}
