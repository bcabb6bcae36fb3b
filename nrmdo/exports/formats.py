"""A run's output, in files that need nothing of this package."""

import csv
import io
import json
from collections.abc import Callable

from nrmdo.exports.strategy import policy_rows, policy_table
from nrmdo.games.spaces import width
from nrmdo.runs.storage.saved import SavedRun

_FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")  # and full-width


def _escape_formula(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    is_risky = text.lstrip().startswith(_FORMULA_MARKS) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if is_risky else text


def as_csv(run: SavedRun) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["seat", "infoset", "reach", "action", "name", "probability"])
    for row in policy_rows(run.context, run.profile):
        writer.writerow(
            _escape_formula(cell) if isinstance(cell, str) else cell for cell in row.values()
        )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def as_json(run: SavedRun) -> bytes:
    about = {"game": run.config.game, "algo": run.config.algo, "iteration": run.last.number}
    return json.dumps(
        about | {"infosets": policy_table(run.context, run.profile)}, indent=1, ensure_ascii=False
    ).encode()


def as_torch(run: SavedRun) -> bytes:
    import torch

    from nrmdo.evaluation.external.programs import GAME_FILE, game_digest
    from nrmdo.exports.program import PortableProfile

    game, rows = run.game, 2
    example = (
        torch.zeros(rows, game.feature_count),
        torch.ones(rows, max(map(width, game.spaces)), dtype=torch.bool),
        torch.zeros(rows, dtype=torch.int64),
        torch.zeros(rows),
    )
    module = PortableProfile(run.profile, game.spaces).requires_grad_(False)
    batch = {0: torch.export.Dim("batch", max=2**31)}
    shapes = (batch,) * len(example)
    program = torch.export.export(module, example, dynamic_shapes=shapes, strict=False)
    for node in program.graph.nodes:  # these would name the folders of this machine
        node.meta.pop("stack_trace", None)
    content = io.BytesIO()
    torch.export.save(program, content, extra_files={GAME_FILE: game_digest(game)})
    return content.getvalue()


FORMATS: dict[str, Callable[[SavedRun], bytes]] = {
    ".csv": as_csv,
    ".json": as_json,
    ".pt2": as_torch,
}
