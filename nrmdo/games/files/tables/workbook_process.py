"""A script: a workbook's bytes in, and its sheets out as JSON. It imports nothing of nrmdo."""

import datetime
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum


def _text(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    return f"the date or time {value}"  # as Excel turns 6-4 and 6:4 into


def main(most_bytes: int, most_cells: int) -> None:
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        resource.setrlimit(
            resource.RLIMIT_AS, (most_bytes if hard < 0 else min(most_bytes, hard), hard)
        )
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            most_cells -= (sheet.total_height + 1) * (sheet.total_width + 1)
            if most_cells < 0:
                sys.exit("its sheets have too many cells")
            sheets.append((about.name, sheet.to_python(skip_empty_area=False)))
    sys.stdout.write(json.dumps(sheets, default=_text))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
