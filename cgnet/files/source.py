"""Tell a file's format from its content, since names often mislead, and get its cells."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from cgnet.files import arrow, graphs, labelled, r, text, workbooks
from cgnet.files.content import File, load
from cgnet.files.header import Request, Row, body
from cgnet.messages import Message, option

# Each table goes by a pattern for the first bytes of a file.
_TYPED: dict[bytes, Callable[[File, Request], pd.DataFrame]] = {
    rb"PAR1\x15": arrow.parquet,
    rb"ARROW1\0|FEA1\0": arrow.feather,
    rb"RD[XAB][23]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0|A\r?\n[23]\r?\n\d{6}\r?\n": r.read,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": partial(labelled.read, "Stata", "read_dta"),
    rb"\$FL[23]": partial(labelled.read, "SPSS", "read_sav"),
    rb".{40}ASCII SPSS PORT FILE": partial(labelled.read, "SPSS", "read_por"),
    rb"\0{12}\xc2\xea\x81\x60": partial(labelled.read, "SAS", "read_sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": partial(labelled.read, "SAS", "read_xport"),
}
_WORKBOOKS = {
    rb"\xd0\xcf\x11\xe0|PK\x03\x04(?:.{26}mimetype|.*xl/workbook\.bin)": workbooks.other,
    rb"PK\x03\x04": workbooks.xlsx,
}
_UNREAD = {
    rb"%PDF": "a PDF. Export the table as CSV",
    rb"SQLite format": "an SQLite database. Export the table as CSV",
    rb".{257}ustar|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a tar, 7z, rar or zstd file. Unpack it",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data. Run `git lfs pull`",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page. Download the raw file, or save it as CSV",
}


class Source:
    """An open file, whose cells are not yet interpreted."""

    def __init__(
        self, path: str | os.PathLike[str], encoding: str | None = None, sheet: str | None = None
    ) -> None:
        self.file = file = load(Path(path).expanduser(), encoding, sheet)
        self.separator: str | None = None  # of a text file, once its header is found

        def match(table: dict[bytes, Any]) -> Any:
            return next((table[key] for key in table if re.match(key, file.content, re.S)), None)

        self.typed, self.workbook = match(_TYPED), match(_WORKBOOKS)
        self.graph = match(graphs.FORMATS)  # then only the reader of edge lists can use it
        self.is_text = not (self.typed or self.workbook or self.graph)
        if self.is_text and (what := match(_UNREAD)):
            raise ValueError(f"{file.name} is {what}.")
        if self.is_text and text.is_binary(file.content):
            raise ValueError(
                f"{file.name} is a binary file, and not one from Excel, R, Stata, SPSS, SAS, "
                "Parquet or Feather. Export it as CSV from the program that made it."
            )
        if file.sheet is not None and not self.workbook and self.typed is not r.read:
            advice = f"{file.name} is not a workbook. Leave out "
            raise ValueError(Message(advice, option("sheet"), "."))

    @property
    def row(self) -> str:
        """What a user calls a row of this file."""
        return "line" if self.is_text else "row"

    def columns(self, request: Request) -> pd.DataFrame:
        """The wanted columns, under the names asked for, indexed by line or row number."""
        if self.typed:
            table = self.typed(self.file, request)
            self.file.check_rows(len(table))
            if table.empty:
                raise ValueError(f"{self.file.name} has no rows. Export it again.")
            return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row")).dropna(how="all")
        layouts = self.layouts(request.names)
        headers = {key: request.header(rows) for key, rows in layouts.items()}
        key = max(headers, key=lambda key: request.fit(headers[key]))
        if self.is_text:
            self.separator = key
        else:
            whole = [key for key in headers if request.found(headers[key]) == len(request.names)]
            key = self.file.only(whole or [key])
        return body(self.file, request, headers[key], layouts[key], self.separator)

    def layouts(self, names: Sequence[str] = ()) -> dict[str, Iterator[Row]]:
        """The ways to read the file as rows: one for each sheet, or each possible separator."""
        if self.graph:
            what = f"{self.file.name} is not a table, but {self.graph[0]}. Save the table as CSV. "
            raise ValueError(Message(what, "Ties between people go in ", option("edges"), "."))
        if self.workbook:
            return self.workbook(self.file)
        if self.is_text:
            return text.splits(self.file, names)
        table = self.columns(Request([], also=lambda title: True)).astype(object)
        for name, labels in self.file.value_labels.items():
            table[name] = labelled.with_labels(table[name], labels, as_value=False)[0]
        cells = table.where(table.notna(), "").itertuples(index=False)
        return {"table": chain([(0, list(table.columns))], zip(table.index, cells, strict=True))}
