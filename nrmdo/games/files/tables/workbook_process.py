"""Reads a workbook from standard input, and prints its sheets as JSON.

`workbooks.py` runs this as a script. It imports nothing of nrmdo, so that it starts quickly.
"""

import datetime
import io
import json
import posixpath
import sys
import zipfile
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum


def _describe_date(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    """Returns a text for a date or a time. Excel makes those of cells such as 6-4 and 6:4."""
    return f"the date or time {value}"


def main(max_bytes: int, max_cells: int) -> None:
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        soft = max_bytes if hard < 0 else min(max_bytes, hard)
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
    content, sheets = sys.stdin.buffer.read(), []
    book, errors = CalamineWorkbook.from_filelike(io.BytesIO(content)), _error_cells(content)
    for metadata in book.sheets_metadata:
        if metadata.typ == SheetTypeEnum.WorkSheet:
            sheet, known = book.get_sheet_by_name(metadata.name), errors.get(metadata.name)
            rows = max([sheet.total_height, *(row for row, _ in known or ())]) + 1
            width = max([sheet.total_width, *(column for _, column in known or ())]) + 1
            max_cells -= rows * width
            if max_cells < 0:
                sys.exit("its sheets have too many cells")
            cells = sheet.to_python(skip_empty_area=False)
            cells += [[] for _ in range(rows - len(cells))]
            cells = [[*row, *[""] * (width - len(row))] for row in cells]
            found = _likely_errors(cells, sheet.start) if known is None else known
            for (row, column), text in found.items():
                cells[row][column] = text
            sheets.append((metadata.name, cells))
    sys.stdout.write(json.dumps(sheets, default=_describe_date))


def _error_cells(content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Returns, for each sheet of an .xlsx file, the errors and the formulas without a result.

    calamine reports both as empty cells, so a whole row of them would pass for a blank line.
    """
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    errors: dict[str, dict[tuple[int, int], str]] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        path = paths.get(next((v for k, v in sheet.items() if k.endswith("}id")), None))
        if path not in archive.namelist():
            continue
        found = errors[sheet.get("name", "")] = {}
        for _, element in ElementTree.iterparse(archive.open(path)):
            if element.tag.endswith("}row"):
                for cell in element.iterfind("{*}c[@r]"):
                    value, kind, place = cell.findtext("{*}v"), cell.get("t"), cell.attrib["r"]
                    is_formula = cell.find("{*}f") is not None
                    if kind == "e" or (is_formula and not value and kind != "str"):
                        found[_position(place)] = f"{value or '#UNCOMPUTED!'} in {place}"
                element.clear()
    return errors


def _position(place: str) -> tuple[int, int]:
    """Returns the row and the column of a cell such as B4, counted from 0."""
    letters = place.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1]))
    return int(place[len(letters) :]) - 1, column - 1


def _likely_errors(cells: list[list], start: tuple[int, int] | None) -> dict[tuple[int, int], str]:
    """Returns the blank rows and columns of a sheet without names, whose errors we cannot see.

    `start` is where the cells in use begin. A row with a name is noticed even if it looks empty.
    """
    top, left = start or (len(cells), 0)
    block = [row[left:] for row in cells[top:]]
    if any(isinstance(cell, str) and cell for row in block[1:] for cell in row):
        return {}
    rows = [set(row) == {""} for row in block]
    columns = [set(column) == {""} for column in zip(*block, strict=True)]
    return {
        (top + row, left + column): "#ERROR?"
        for row, is_row_blank in enumerate(rows)
        for column, is_column_blank in enumerate(columns)
        if is_row_blank or is_column_blank
    }


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
