"""Implements `nrmdo.report`."""

from pathlib import Path
from typing import Any, Literal

from nrmdo.api.players import flattened, player_of
from nrmdo.api.run import PathLike
from nrmdo.errors import UsageError, unknown
from nrmdo.files import as_given, resolved
from nrmdo.reports.outputs import require_new, unused, write_new
from nrmdo.runs.storage.saved import Unfinished


def report(
    runs: Any,
    out: PathLike | None = None,
    *,
    figures: Literal["png", "svg"] | None = None,
    trust_code: bool = False,
) -> Path:
    """Write one HTML page of plots and tables about some runs, and return its path.

    Args:
        runs: A `Run`, a run's path, a folder of runs, or a list of those. Each run plays any bot
            that the list holds.
        out: A new file. By default `report.html`, numbered if that is taken.
        figures: Also write each plot in that format, into `NAME_figures/` beside the page.

    Example:
        page = nrmdo.report([run], out="kuhn.html")
    """
    from nrmdo.reports.contents import report_page  # which imports matplotlib
    from nrmdo.reports.figures import rendered

    if figures not in (None, "png", "svg"):
        raise unknown("format of figures", figures, ["png", "svg"])
    named = unused(Path("report.html")) if out is None else Path(out)
    path = resolved(named)
    folder = path.parent / f"{path.stem}_figures"
    for target in (path, folder) if figures else (path,):
        require_new(target)
    saved, bots, left_out = {}, {}, []
    for given in flattened([runs]):
        try:
            player = player_of(given, None, None, trust_code)
        except Unfinished as error:
            left_out.append(str(error))
            continue
        if player.is_bot:
            bots[player.name] = player.make
        elif player.run is None:
            raise UsageError(f"A report is about runs, and {player.name} is none.")
        else:
            saved[player.name] = player.run
    if not saved:
        raise UsageError(left_out[0] if left_out else "A report needs at least one run.")
    page = report_page(saved, left_out, bots)
    files = {path: page.html().encode(errors="replace")}
    if figures:
        files |= {folder / f"{n}.{figures}": rendered(f, figures) for n, f in page.figures.items()}
    write_new(files)
    return as_given(named, path)
