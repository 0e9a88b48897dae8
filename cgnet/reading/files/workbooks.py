"""The rows of each sheet of a workbook, with merged cells filled in."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse
from typing import Any

from cgnet.reading.files.file import File
from cgnet.reading.files.header import UNCALCULATED, Row, is_blank

#: A merged range: its first row and column and its last, counted from 0.
Merge = tuple[Sequence[int], Sequence[int]]


def xlsx(file: File) -> dict[str, Iterator[Row]]:
    excel = file.library("openpyxl.reader.excel")
    from openpyxl.utils import range_boundaries

    reader = excel.ExcelReader(io.BytesIO(file.content), read_only=True, data_only=True)
    # A program that cannot calculate formulas stores 0 or nothing for them, and sets this flag.
    stale = re.search(rb'fullCalcOnLoad="(1|true)"', reader.archive.read("xl/workbook.xml"))
    reader.data_only = not stale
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
        values = (
            [UNCALCULATED if cell.data_type == "f" else cell.value for cell in row]
            for row in sheets[title].iter_rows()
        )
        rows[title] = _rows(file, values, merges)
    return rows


def other(file: File) -> dict[str, Iterator[Row]]:
    calamine = file.library("python_calamine")
    book, merged = calamine.load_workbook(io.BytesIO(file.content)), file.suffix != ".ods"
    shown, rows = calamine.SheetVisibleEnum.Visible, {}
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == shown]
    for title in file.chosen(book.sheet_names, visible):
        sheet = book.get_sheet_by_name(title, load_merged_cells=merged)
        rows[title] = _rows(
            file, sheet.to_python(False), sheet.merged_cell_ranges if merged else []
        )
    return rows


def _rows(file: File, sheet: Iterable[Sequence[Any]], merges: Sequence[Merge]) -> Iterator[Row]:
    """Number the rows, and copy a merged cell down the rows that it covers."""
    rows, size = [], 0
    for row in sheet:
        rows.append(["" if cell is None else cell for cell in row])
        file.check_size(size := size + 8 * len(row))
        file.check_rows(len(rows) - 1)
    for (top, column), (bottom, _) in merges:
        for row in filterfalse(is_blank, rows[top + 1 : bottom + 1]):
            row += [""] * (column + 1 - len(row))
            row[column] = (rows[top][column:] or [""])[0]
    return ((number, row) for number, row in enumerate(rows, 1) if not is_blank(row))
