"""Take a file's format from its suffix, and get its cells."""

import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from cgnet.messages import Message, option
from cgnet.reading.cleaning.missing import word
from cgnet.reading.files import graphs, r, typed, workbooks
from cgnet.reading.files.file import File
from cgnet.reading.files.header import Request, Sheet, split_text

#: By suffixes: the kind of file, the name of its format, and what reads it. Any other is text.
_FORMATS = {
    ".parquet .pq": ("typed", "Parquet", typed.parquet),
    ".feather .arrow .ipc": ("typed", "Feather", typed.feather),
    ".rds .rda .rdata": ("typed", "an R file", r.read),
    ".dta": ("typed", "Stata", typed.readstat),
    ".sav .zsav .por": ("typed", "SPSS", typed.readstat),
    ".sas7bdat .xpt": ("typed", "SAS", typed.readstat),
    ".xlsx .xlsm": ("workbook", "xlsx", workbooks.xlsx),
    ".xls .xlsb .ods": ("workbook", "a workbook", workbooks.other),
    ".graphml": ("graph", "GraphML", graphs.graphml),
    ".gexf": ("graph", "GEXF", graphs.gexf),
    ".gml": ("graph", "GML", graphs.gml),
    ".net": ("graph", "Pajek", graphs.pajek),
    ".mtx": ("graph", "Matrix Market", graphs.matrix_market),
    ".npy .npz": ("graph", "a numpy or scipy matrix", graphs.array),
}
_ZIPPED = (".xlsx", ".xlsm", ".xlsb", ".ods", ".npz")
_EXPORT = "which is not read. Export its ties as CSV, with ids in the columns source and target"
#: What is not read, by suffixes.
_UNREAD = {
    ".dl .##h .##d .vna": f"a file of UCINET's, {_EXPORT}",
    ".adjlist .dot .gv .gdf .lgl .tgf .xgmml": f"a kind of graph file {_EXPORT}",
    ".pdf .html .htm .json .db .sqlite .pkl": "in a format that is not read. Export it as CSV",
    ".tar .tgz .7z .rar .zst .zip": "an archive that is not read. Unpack it",
}
#: Text that could pass for a table, by how it starts.
_NO_TABLE = {
    r"dl[\s,]+n[rcm]?\b|\*node data": f"a file of UCINET's, {_EXPORT}",
    r"(%.*\s+)*\*(vertices|network)\b": "a Pajek file. Give it the suffix .net",
    r"%%matrixmarket": "a Matrix Market file. Give it the suffix .mtx",
    r"<[?!a-z][^>]*>\s*<": "XML or a web page. Give it its format's suffix, or export it as CSV",
    r"version https://git-lfs": "a Git LFS pointer, and not the data. Run `git lfs pull`",
}


class Source(File):
    """A file whose format is known. Its ``kind`` is "text", "workbook", "typed" or "graph"."""

    separator: str | None = None  # of a text file, once its header is found

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for suffixes, what in _UNREAD.items():
            if self.suffix in suffixes.split():
                raise ValueError(f"{self.name} is {what}.")
        found = (entry for suffixes, entry in _FORMATS.items() if self.suffix in suffixes.split())
        self.kind, self.format, self._reader = next(found, ("text", "text", File.text))
        if self.sheet is not None and self.kind != "workbook" and self._reader is not r.read:
            advice = f"{self.name} is not a workbook. Leave out "
            raise ValueError(Message(advice, option("sheet"), "."))

    def read(self, *arguments: Any) -> Any:
        """Call the format's reader. It gives text, a workbook's rows, a typed table or a graph."""
        with self.parsing(self.format):
            if self.suffix in _ZIPPED:
                parts = zipfile.ZipFile(io.BytesIO(self.content)).infolist()
                self.check_size(sum(part.file_size for part in parts))
            return self._reader(self, *arguments)  # type: ignore[operator]

    def columns(self, request: Request) -> pd.DataFrame:
        """The wanted columns, under the names asked for, indexed by line or row number."""
        if self.kind == "graph":
            what = f"{self.name} is not a table, but {self.format}. Save the table as CSV. "
            raise ValueError(Message(what, "Ties between people go in ", option("edges"), "."))
        if self.kind == "typed":
            table = self.read(request)
            self.check_rows(len(table))
            if table.empty:
                raise ValueError(f"{self.name} has no rows. Export it again.")
            return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row")).dropna(how="all")
        sheets = self.sheets()
        headers = {name: sheet.header(request) for name, sheet in sheets.items()}
        name = request.choose(self, headers, ask=self.kind != "text")
        self.separator = sheets[name].separator
        return sheets[name].table(request, headers[name])

    def label(self, column: str, value: Any) -> Any:
        """The label that stands in the table for a code, or for each of a list of codes."""
        if is_list_like(value):
            return [self.label(column, item) for item in value]
        labels = self.value_labels.get(column, {})
        is_label = word(value) in map(word, labels.values())
        return value if is_label else {word(x): labels[x] for x in labels}.get(word(value), value)

    def sheets(self, tidy: Callable[[str], str] = str) -> dict[str, Sheet]:
        """Each sheet of a workbook, or the ``tidy`` form of a text under each separator."""
        if self.kind == "workbook":
            return {name: Sheet(self, rows) for name, rows in self.read().items()}
        text = self.text()
        for start, what in _NO_TABLE.items():
            if re.match(start, text[:1000].lstrip(), re.IGNORECASE):
                raise ValueError(f"{self.name} is {what}.")
        self.check_rows(max(text.count("\n"), text.count("\r")) - 1)
        self.content = tidy(text).encode()
        return split_text(self)
