"""Implements `nrmdo.report`."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from nrmdo.api.bots import Bot
from nrmdo.api.players import flattened, player_of
from nrmdo.api.run import PathLike
from nrmdo.errors import UsageError, unknown
from nrmdo.files import as_given, resolved
from nrmdo.reports.outputs import require_new, unused, write_new
from nrmdo.runs.storage.saved import SavedRun, Unfinished

_FORMATS = ("png", "svg", "pdf")
# The key in a record of each x-axis.
_COSTS = {"iterations": "iteration"} | {k: k for k in ("episodes", "steps", "nodes", "seconds")}

log = logging.getLogger(__name__)


def report(
    runs: Any,
    out: PathLike | None = None,
    *,
    figures: Literal["png", "svg", "pdf"] | None = None,
    labels: Sequence[str] | None = None,
    x_axis: str | Sequence[str] | None = None,
    trust_code: bool = False,
) -> Path:
    """Write one HTML page of plots and tables about some runs, and return its path.

    Args:
        runs: A `Run`, a run's path, a folder of runs, or a list of those. Each run plays any bot
            that the list holds.
        out: A new file. By default `report.html`, numbered if that is taken. A `.pdf` file gets
            only the curves, with a page for each plot.
        figures: Also write each plot in that format, into `NAME_figures/` beside the page.
        labels: The legend's name for each entry of `runs` but the bots. By default a curve is
            named by what tells it from the others.
        x_axis: "iterations", "episodes", "steps", "nodes" or "seconds", or a list with one for
            each panel. By default episodes or nodes, and seconds.

    Example:
        figure = nrmdo.report([run], out="kuhn.pdf", labels=["ours"], x_axis="iterations")
    """
    from nrmdo.reports import contents, rendering  # which import matplotlib

    if figures not in (None, *_FORMATS):
        raise unknown("format of figures", figures, _FORMATS)
    costs = _costs(x_axis)
    named = unused(Path("report.html")) if out is None else Path(out)
    path, kind = resolved(named), named.suffix.lower()[1:]
    if kind in ("png", "svg"):
        raise UsageError(f"--out takes a .html or a .pdf file. For images, add --figures {kind}.")
    folder = path.parent / f"{path.stem}_figures"
    for target in (path, folder) if figures else (path,):
        require_new(target)
    subjects = _opened(runs, labels, trust_code)
    _require_counted(costs, subjects.runs)
    options = contents.CurveOptions(subjects.labels, costs)
    if kind == "pdf":
        if subjects.bots:
            bot = next(iter(subjects.bots))
            raise UsageError(f"A PDF has only the curves. For {bot}, make --out a .html file.")
        page = contents.curves_page(subjects.runs, subjects.left_out, options)
        for reason in page.left_out:
            log.warning("Left out: %s", reason)
        if not page.figures:
            raise UsageError("These runs have logged no exploitability and no match to plot.")
        files = {path: rendering.pdf_of(page.figures.values())}
    else:
        page = contents.report_page(subjects.runs, subjects.left_out, subjects.bots, options)
        files = {path: page.html().encode(errors="replace")}
    if figures:
        for name, figure in page.figures.items():
            files[folder / f"{name}.{figures}"] = rendering.rendered(figure, figures)
    write_new(files)
    return as_given(named, path)


@dataclass
class _Subjects:
    """Holds what a report is about. The dictionaries go by the names of runs and bots."""

    runs: dict[str, SavedRun] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    bots: dict[str, Any] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)


def _opened(runs: Any, labels: Any, trust_code: bool) -> _Subjects:
    subjects, entries = _Subjects(), list[list[str]]()  # each entry's runs, if it is no bot
    for entry in runs if isinstance(runs, list | tuple) else [runs]:
        names, is_bot = [], False
        for given in flattened([entry]):
            try:
                player = player_of(given, None, None, trust_code)
            except Unfinished as error:
                subjects.left_out.append(str(error))
                continue
            if is_bot := isinstance(player.code, Bot):
                subjects.bots[player.name] = player.make
            elif player.run is None:
                raise UsageError(f"A report is about runs, and {player.name} is none.")
            else:
                subjects.runs[player.name] = player.run
                names.append(player.name)
        if names or not is_bot:
            entries.append(names)
    if not subjects.runs:
        raise UsageError(next(iter(subjects.left_out), "A report needs at least one run."))
    if labels is not None:
        subjects.labels = _by_run(_texts("--labels", labels), entries)
    return subjects


def _by_run(labels: list[str], entries: list[list[str]]) -> dict[str, str]:
    if len(labels) != len(entries):
        counts = f"{len(entries)}, not {len(labels)}"
        raise UsageError(
            f"--labels needs one label for each run or folder that you name: {counts}."
        )
    by_run: dict[str, str] = {}
    for label, names in zip(labels, entries, strict=True):
        for name in names:
            if by_run.setdefault(name, label) != label:
                raise UsageError(f"{name} has two labels, {by_run[name]!r} and {label!r}.")
    return by_run


def _costs(x_axis: Any) -> list[str]:
    names = [] if x_axis is None else _texts("--x-axis", x_axis)
    for name in names:
        if name not in _COSTS:
            raise unknown("x-axis", name, _COSTS)
    return [_COSTS[name] for name in dict.fromkeys(names)]


def _require_counted(costs: list[str], runs: dict[str, SavedRun]) -> None:
    for cost in set(costs) - {"iteration", "seconds"}:
        if not any(run.records[-1].get(cost) for run in runs.values()):
            raise UsageError(f"None of these runs counts {cost}. Choose another --x-axis.")


def _texts(flag: str, given: Any) -> list[str]:
    texts = [given] if isinstance(given, str) else given
    if not (isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)):
        raise UsageError(f"{flag} must be a list of strings, not {given!r:.80}.")
    if not all(text.strip() for text in texts):
        raise UsageError(f"{flag} holds an empty string.")
    return list(texts)
