"""Formats with typed columns: Parquet and Feather by pyarrow, Stata, SPSS and SAS by pyreadstat."""

import io
from typing import Any

import numpy as np
import pandas as pd

from cgnet.reading.files import content
from cgnet.reading.files.content import File
from cgnet.reading.files.header import Request


def parquet(file: File, request: Request) -> pd.DataFrame:
    open_file = file.library("pyarrow.parquet", "a Parquet file").ParquetFile
    stored = open_file(io.BytesIO(file.content))
    schema, meta = stored.schema_arrow, stored.metadata
    file.check_rows(meta.num_rows)
    file.check_size(sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)))
    wanted = request.matches(file, schema.names)
    # As dictionaries, so that a long label is not copied to every row.
    flat = [title for title in wanted.values() if not schema.field(title).type.num_fields]
    table = open_file(io.BytesIO(file.content), read_dictionary=flat).read(list(wanted.values()))
    return _from_arrow(table, schema, wanted)


def feather(file: File, request: Request) -> pd.DataFrame:
    pyarrow = file.library("pyarrow", "a Feather file")
    if file.content.startswith(b"FEA1"):  # version 1, which is never compressed
        old = file.library("pyarrow.feather", "a Feather file")
        table = old.read_table(io.BytesIO(file.content))
    else:
        stored, batches, size = pyarrow.ipc.open_file(file.content), [], 0
        for batch in map(stored.get_batch, range(stored.num_record_batches)):
            batches.append(batch)
            file.check_size(size := size + batch.nbytes)
        table = pyarrow.Table.from_batches(batches, stored.schema)
    return _from_arrow(table, table.schema, request.matches(file, table.schema.names))


def _from_arrow(table: Any, schema: Any, wanted: dict[str, str]) -> pd.DataFrame:
    """A column is categorical only if the file's own schema says so."""
    from pyarrow import types

    columns = {}
    for name, title in wanted.items():
        column = table[title].to_pandas(integer_object_nulls=True)
        is_factor = types.is_dictionary(schema.field(title).type)
        undeclared = isinstance(column.dtype, pd.CategoricalDtype) and not is_factor
        columns[name] = column.astype(object) if undeclared else column
    return pd.DataFrame(columns)


def readstat(extension: str, file: File, request: Request) -> pd.DataFrame:
    """The codes themselves, with those that the file declares missing as gaps."""
    reader = getattr(file.library("pyreadstat", "a Stata, SPSS or SAS file"), f"read_{extension}")
    options: dict[str, Any] = {} if extension == "por" else {"encoding": file.encoding}
    _, meta = reader(io.BytesIO(file.content), metadataonly=True, **options)
    file.check_rows(meta.number_rows or 0)
    wanted = request.matches(file, meta.column_names)
    options |= {"usecols": list(wanted.values()), "row_limit": content.MAX_ROWS + 1}
    table, meta = reader(io.BytesIO(file.content), **options)
    columns = {}
    for name, title in wanted.items():
        single = meta.readstat_variable_types[title] == "float" and table[title].dtype.kind == "f"
        columns[name] = table[title].astype(np.float32) if single else table[title]
        file.value_labels[name] = meta.variable_value_labels.get(title, {})
        if label := (meta.column_names_to_labels.get(title) or "").strip():
            file.variable_labels[name] = label
    return pd.DataFrame(columns)
