"""Implements `nrmdo.load` and `nrmdo.records`, which open one saved run or many."""

import logging
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from nrmdo.api.players import flattened, player_of
from nrmdo.api.run import PathLike, Run, load_run
from nrmdo.api.start import start_code
from nrmdo.errors import UsageError
from nrmdo.reports.labels import labels_across_games
from nrmdo.reports.rows import flat_rows
from nrmdo.runs.storage.saved import SavedRun, Unfinished

Opened = TypeVar("Opened")

log = logging.getLogger(__name__)


def load(
    path: PathLike,
    *,
    iteration: int | None = None,
    game: Any = None,
    network: Any = None,
    trust_code: bool = False,
    start: Any = None,
) -> Run | Any:  # With `list[Run]` here, a type checker would refuse `load(path).metrics`.
    """Open a saved run, as of its last iteration or an earlier one. `RUN@5` names one too.

    `RUN#3` opens member 3 of both seats as a policy, and `RUN#3/seat0` that of one seat.

    A folder of seeds, or of other runs, gives a list of them, with `seed2` before `seed10`.

    A run holds none of your code. To use its policy, pass its `game`, its `network` or the code in
    its `start` again, or let `trust_code` import them by the names in the run's files.

    Example:
        first = nrmdo.load(run.path, iteration=1)
    """

    def opened(name: PathLike) -> Run:
        code = {"game": game, "network": network, "start_code": start_code(start)}
        return load_run(name, iteration=iteration, trust_code=trust_code, **code)

    inside = flattened([path := os.fspath(path)])
    return opened(path) if inside == [path] else _finished(inside, opened)


def records(runs: Any) -> list[dict[str, Any]]:
    """Return a flat row for each saved iteration of each run, ready for `pandas.DataFrame`.

    A row has `run`, its folder; `label`, which only the seeds of one experiment share; the
    iteration's metrics; and the run's settings, under their dotted keys.

    Args:
        runs: A `Run`, a run's path, a folder of runs, or a list of those.

    Example:
        curve = [(row["episodes"], row["exploitability"]) for row in nrmdo.records(run)]
    """
    named = dict(_finished(flattened([runs]), _named_run))
    labels = labels_across_games(named)
    return [row for name, run in named.items() for row in flat_rows(name, labels[name], run)]


def _named_run(given: Any) -> tuple[str, SavedRun]:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given), load_run(given)._saved
    if not isinstance(given, Run):
        raise UsageError(f"Only a run has records, and {given!r:.80} is none.")
    return player_of(given, None, None, trust_code=False).name, given._saved


def _finished(runs: Iterable[Any], opened: Callable[[Any], Opened]) -> list[Opened]:
    """Opens the runs. One that has saved nothing yet is left out with a note, unless all are."""
    found, errors = [], []
    for run in runs:
        try:
            found.append(opened(run))
        except Unfinished as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    for left_out in errors:
        log.warning("Left out: %s", left_out)
    return found
