"""The rows of each sheet of a workbook, with merged cells filled in."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from cgnet.reading.files.content import File
from cgnet.reading.files.header import Row, is_blank

#: A merged range: its first row and column and its last, counted from 0.
Merge = tuple[Sequence[int], Sequence[int]]


def xlsx(file: File) -> dict[str, Iterator[Row]]:
    excel = file.library("openpyxl.reader.excel", "an xlsx workbook")
    from openpyxl.utils import range_boundaries

    reader = excel.ExcelReader(io.BytesIO(file.content), read_only=True, data_only=True)
    reader.read()
    parts = {sheet.name: part.target for sheet, part in reader.parser.find_sheets()}
    sheets = {sheet.title: sheet for sheet in reader.wb.worksheets}
    visible = [title for title in sheets if sheets[title].sheet_state == "visible"]
    rows = {}
    for title in file.chosen(list(sheets), visible):
        sheets[title].reset_dimensions()  # some programs record the wrong size
        # A sheet that is read row by row does not report its merged ranges.
        found = re.findall(rb'mergeCell ref="(\w+:\w+)"', reader.archive.read(parts[title]))
        boxes = [range_boundaries(area.decode()) for area in found]
        merges = [((r - 1, c - 1), (r2 - 1, c2 - 1)) for c, r, c2, r2 in boxes]
        rows[title] = _rows(file, sheets[title].iter_rows(values_only=True), merges)
    return rows


def other(file: File) -> dict[str, Iterator[Row]]:
    calamine = file.library("python_calamine", "an xls, xlsb or ods workbook")
    book = calamine.load_workbook(io.BytesIO(file.content))
    shown = calamine.SheetVisibleEnum.Visible
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == shown]
    return {
        sheet.name: _rows(file, sheet.to_python(False), sheet.merged_cell_ranges or [])
        for sheet in map(book.get_sheet_by_name, file.chosen(book.sheet_names, visible))
    }


def _rows(file: File, sheet: Iterable[Sequence[Any]], merges: Sequence[Merge]) -> Iterator[Row]:
    """Number the rows, and copy a merged cell down the rows that it covers."""
    starts = defaultdict(list)
    for (top, column), (bottom, _) in merges:
        starts[top].append((column, bottom))
    merged: dict[int, tuple[int, Any]] = {}  # by column: the last row, and the value
    rows = enumerate(sheet)
    while True:
        with file.parsing("a workbook"):
            chunk = list(islice(rows, 1000))
        if not chunk:
            return
        file.check_rows(chunk[-1][0])
        for i, row in chunk:
            cells = ["" if cell is None else cell for cell in row]
            if is_blank(cells):
                continue
            for column, bottom in starts.get(i, ()):
                merged[column] = bottom, cells[column] if column < len(cells) else ""
            for column, (bottom, value) in merged.items():
                if i <= bottom:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value
            yield i + 1, cells
