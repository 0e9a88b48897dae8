"""Tell a file's format from its content, since names often mislead, and get its cells."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from cgnet.messages import Message, option
from cgnet.reading.files import graphs, r, text, typed, workbooks
from cgnet.reading.files.content import File
from cgnet.reading.files.header import Request, Row, body

# By a pattern for the first bytes of a file: the name of its format, and what reads it.
_TYPED = {
    rb"PAR1\x15": ("Parquet", typed.parquet),
    rb"ARROW1\0|FEA1\0": ("Feather", typed.feather),
    rb"RD[XAB][23]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0|A\r?\n[23]\r?\n\d{6}\r?\n": ("an R file", r.read),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": ("Stata", partial(typed.readstat, "dta")),
    rb"\$FL[23]": ("SPSS", partial(typed.readstat, "sav")),
    rb".{40}ASCII SPSS PORT FILE": ("SPSS", partial(typed.readstat, "por")),
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", partial(typed.readstat, "sas7bdat")),
    rb"HEADER RECORD\*{7}LIB": ("SAS", partial(typed.readstat, "xport")),
}
_WORKBOOKS = {
    rb"\xd0\xcf\x11\xe0": ("xls", workbooks.other),
    rb"PK\x03\x04(?:.{26}mimetype|.*xl/workbook\.bin)": ("ods or xlsb", workbooks.other),
    rb"PK\x03\x04": ("xlsx", workbooks.xlsx),
}
_KINDS: dict[str, Any] = {"typed": _TYPED, "graph": graphs.FORMATS, "workbook": _WORKBOOKS}
_UNREAD = {
    rb"%PDF": "a PDF. Export the table as CSV",
    rb"SQLite format": "an SQLite database. Export the table as CSV",
    rb".{257}ustar|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a tar, 7z, rar or zstd file. Unpack it",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data. Run `git lfs pull`",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page. Download the raw file, or save it as CSV",
}


class Source(File):
    """A file whose format is known. Its ``kind`` is "text", "workbook", "typed" or "graph"."""

    def __init__(
        self, path: str | os.PathLike[str], encoding: str | None = None, sheet: str | None = None
    ) -> None:
        super().__init__(path, encoding, sheet)
        self.kind, self.format, self._reader = self._recognise()
        self.row = "line" if self.kind == "text" else "row"  # as a user calls it
        self.separator: str | None = None  # of a text file, once its header is found
        if self.sheet is not None and self.kind != "workbook" and self._reader is not r.read:
            advice = f"{self.name} is not a workbook. Leave out "
            raise ValueError(Message(advice, option("sheet"), "."))

    def _recognise(self) -> tuple[str, str, Any]:
        for kind, formats in _KINDS.items():
            for start, (name, reader) in formats.items():
                if re.match(start, self.content, re.DOTALL):
                    return kind, name, reader
        for start, what in _UNREAD.items():
            if re.match(start, self.content, re.DOTALL):
                raise ValueError(f"{self.name} is {what}.")
        if text.is_binary(self.content):
            raise ValueError(
                f"{self.name} is a binary file, and not one from Excel, R, Stata, SPSS, SAS, "
                "Parquet or Feather. Export it as CSV from the program that made it."
            )
        return "text", "text", None

    def read(self, *arguments: Any) -> Any:
        """Call the format's reader. It gives a typed table, a graph or a workbook's sheets."""
        with self.parsing(self.format):
            return self._reader(self, *arguments)

    def columns(self, request: Request) -> pd.DataFrame:
        """The wanted columns, under the names asked for, indexed by line or row number."""
        if self.kind == "typed":
            table = self.read(request)
            self.check_rows(len(table))
            if table.empty:
                raise ValueError(f"{self.name} has no rows. Export it again.")
            return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row")).dropna(how="all")
        sheets = self.sheets(request.names)
        headers = {key: request.header(rows) for key, rows in sheets.items()}
        if self.kind == "text":
            key = self.separator = max(headers, key=lambda key: request.fit(headers[key]))
        else:
            key = request.choose(self, headers)
        return body(self, request, headers[key], sheets[key], self.separator)

    def sheets(self, names: Sequence[str] = ()) -> dict[str, Iterator[Row]]:
        """The rows of each sheet of a workbook, or of a text file under each possible separator."""
        if self.kind == "graph":
            what = f"{self.name} is not a table, but {self.format}. Save the table as CSV. "
            raise ValueError(Message(what, "Ties between people go in ", option("edges"), "."))
        return text.splits(self, names) if self.kind == "text" else self.read()
