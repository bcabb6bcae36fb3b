"""Turns a run's policy into the contents of a file that can be used without nrmdo."""

import csv
import io
import json
from importlib.util import find_spec

from nrmdo.errors import UsageError
from nrmdo.exports.strategy import policy_rows, policy_table
from nrmdo.runs.storage.saved import SavedRun

_FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")  # and full-width


def _escape_formula(cell: object) -> object:
    """Puts a quote before text that a spreadsheet would run as a formula."""
    text = cell if isinstance(cell, str) else ""
    is_risky = text.lstrip().startswith(_FORMULA_MARKS) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if is_risky else cell


def as_csv(run: SavedRun) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["seat", "infoset", "reach", "action", "name", "probability"])
    for row in policy_rows(run.context, run.profile):
        writer.writerow(map(_escape_formula, row.values()))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def as_json(run: SavedRun) -> bytes:
    about = {"game": run.config.game, "algo": run.config.algo, "iteration": run.last.number}
    content = about | {"infosets": policy_table(run.context, run.profile)}
    return json.dumps(content, indent=1, ensure_ascii=False).encode()


def as_torch(run: SavedRun) -> bytes:
    from nrmdo.exports.torch_files import TracedPolicy  # which imports torch

    return TracedPolicy(run.profile, run.game, run.config.encoding).as_pt2()


def as_onnx(run: SavedRun) -> bytes:
    if not all(map(find_spec, ("onnx", "onnxscript"))):
        raise UsageError('An ONNX export needs an extra. In the clone, run: pip install ".[onnx]"')
    from nrmdo.exports.torch_files import TracedPolicy

    return TracedPolicy(run.profile, run.game, run.config.encoding).as_onnx()


FORMATS = {".csv": as_csv, ".json": as_json, ".pt2": as_torch, ".onnx": as_onnx}
