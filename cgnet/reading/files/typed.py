"""Formats with typed columns: Parquet and Feather by pyarrow, Stata, SPSS and SAS by pyreadstat."""

import io
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from cgnet.reading.files.file import File
from cgnet.reading.files.header import Request


def parquet(file: File, request: Request) -> pd.DataFrame:
    open_file = file.library("pyarrow.parquet").ParquetFile
    stored = open_file(io.BytesIO(file.content))
    file.check_rows(stored.metadata.num_rows)

    def batches(titles: list[str]) -> Any:  # as dictionaries, lest a long text fill every row
        coded = open_file(io.BytesIO(file.content), read_dictionary=titles)
        return coded.iter_batches(columns=titles)

    return _from_arrow(file, request, stored.schema_arrow, batches)


def feather(file: File, request: Request) -> pd.DataFrame:
    if file.content.startswith(b"FEA1"):  # version 1, which is never compressed
        table = file.library("pyarrow.feather").read_table(io.BytesIO(file.content))
        return _from_arrow(file, request, table.schema, lambda x: table.select(x).to_batches())
    ipc = file.library("pyarrow.ipc")
    schema = ipc.open_file(file.content).schema

    def batches(titles: list[str]) -> Any:
        only = ipc.IpcReadOptions(included_fields=[schema.names.index(x) for x in titles])
        stored = ipc.open_file(file.content, options=only)
        return map(stored.get_batch, range(stored.num_record_batches))

    return _from_arrow(file, request, schema, batches)


def _from_arrow(
    file: File, request: Request, schema: Any, batches: Callable[[list[str]], Iterable[Any]]
) -> pd.DataFrame:
    """The wanted columns, read a batch at a time so as to stop at the limits."""
    from pyarrow import Table, compute, types

    # pandas keeps an index that counts up only as its first and last numbers.
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    counted = {x["name"]: x for x in indexes if isinstance(x, dict) and x["name"]}
    first = [*counted, *(x for x in indexes if x in schema.names)]  # as in a text file
    wanted = request.matches(file, [*first, *(x for x in schema.names if x not in first)])
    flat = {x.name for x in schema if not x.type.num_fields}
    kept, size = [], 0
    for batch in batches([title for title in wanted.values() if title in flat]):
        kept.append(batch)
        for column in batch.columns:
            if types.is_dictionary(column.type) and column.type.value_type in (
                "utf8",
                "large_utf8",
            ):
                lengths = compute.binary_length(column.dictionary).take(column.indices)
                size, column = size + (compute.sum(lengths).as_py() or 0), column.indices
            file.check_size(size := size + column.get_total_buffer_size())
    columns, table = {}, Table.from_batches(kept, None if kept else schema)
    for name, title in wanted.items():
        if title in flat:
            column = table[title].to_pandas(integer_object_nulls=True)
            is_factor = types.is_dictionary(schema.field(title).type)
            columns[name] = (
                column if is_factor or column.dtype != "category" else column.astype("O")
            )
        elif title in schema.names:
            columns[name] = pd.Series([[]])  # refused later, as any column of lists is
        else:
            columns[name] = counted[title]["start"] + counted[title]["step"] * np.arange(len(table))
    return pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})


def readstat(file: File, request: Request) -> pd.DataFrame:
    """The codes themselves, with those that the file declares missing as gaps."""
    kind = {".zsav": "sav", ".xpt": "xport"}.get(file.suffix, file.suffix[1:])
    reader = getattr(file.library("pyreadstat"), f"read_{kind}")
    options: dict[str, Any] = {} if kind == "por" else {"encoding": file.encoding}
    _, meta = reader(io.BytesIO(file.content), metadataonly=True, **options)
    file.check_rows(meta.number_rows or 0)
    wanted = request.matches(file, meta.column_names)
    options |= {"usecols": list(wanted.values()), "row_limit": file.max_rows + 1}
    table, meta = reader(io.BytesIO(file.content), **options)
    columns = {}
    for name, title in wanted.items():
        single = meta.readstat_variable_types[title] == "float" and table[title].dtype.kind == "f"
        columns[name] = table[title].astype(np.float32) if single else table[title]
        file.value_labels[name] = meta.variable_value_labels.get(title, {})
        if label := (meta.column_names_to_labels.get(title) or "").strip():
            file.variable_labels[name] = label
    return pd.DataFrame(columns)
