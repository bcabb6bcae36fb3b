"""Splits a workbook into cells. It may be in one of Excel's formats, or in OpenDocument's."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_value
from nrmdo.games.files.tables.data import rows_as_text
from nrmdo.games.files.tables.delimited import MAX_CELLS
from nrmdo.games.files.tables.table import Grid, name_key

MAX_UNPACKED_BYTES = 200_000_000
MAX_SECONDS, _MAX_MEMORY = 60, 2_000_000_000
ZIP_MAGIC, OLE_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "it is a damaged or locked workbook, or another kind of archive"


def open_archive(context: ReadContext, content: bytes) -> zipfile.ZipFile:
    """Opens a ZIP file, and refuses one that is damaged or would unpack to too many bytes."""
    try:
        opened = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        context.refuse(None, _DAMAGED)
    if sum(part.file_size for part in opened.infolist()) > MAX_UNPACKED_BYTES:
        context.refuse(None, f"it unpacks to more than {MAX_UNPACKED_BYTES:,} bytes")
    return opened


def read_workbook(context: ReadContext, content: bytes) -> Grid:
    """Returns the cells of the only sheet that holds a table, or of the one that the user named."""
    sheets = {name: rows_as_text(context, rows) for name, rows in _read_sheets(context, content)}
    if wanted := context["sheet"]:
        chosen = [name for name in sheets if name == wanted]
        chosen = chosen or [name for name in sheets if name_key(name) == name_key(wanted)]
    else:
        chosen = [
            name
            for name, rows in sheets.items()
            if sum(any(map(is_value, row.cells)) for row in rows[:200]) > (len(sheets) > 1)
        ]
        # A log of games may have no numbers.
        chosen = chosen or [n for n in sheets if sum(len(r.filled) > 1 for r in sheets[n][:9]) > 1]
    if not (wanted or chosen):
        context.refuse(None, "none of its sheets holds a table")
    if len(chosen) != 1:
        problem = f"it has no sheet {wanted!r}" if wanted else "several of its sheets hold a table"
        context.refuse(None, problem, *(f"sheet={name}" for name in (chosen or [*sheets])[:8]))
    if len(sheets) > 1:
        context.note(f"only the sheet {chosen[0]!r} is read")
    return Grid(sheets[chosen[0]])


def _read_sheets(context: ReadContext, content: bytes) -> list[tuple[str, list[list[object]]]]:
    """Returns each sheet's name and rows.

    A child process reads them, as one far-off cell makes calamine ask for gigabytes, and abort.
    """
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), str(_MAX_MEMORY), str(MAX_CELLS)]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=MAX_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        context.refuse(None, f"this workbook takes over {MAX_SECONDS} s to open. Save it as CSV")
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        context.refuse(None, f"{_DAMAGED}, or too large ({reason})")
    return json.loads(done.stdout)
