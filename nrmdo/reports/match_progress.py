"""Shows how many of a match's episodes have been played, as a bar in the terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from nrmdo.evaluation.sampling import Advance


@contextmanager
def episode_bar(total: int, wanted: bool) -> Iterator[Advance | None]:
    """Yields the function that moves the bar. There is none where no terminal would show it."""
    if not (wanted and total and sys.stderr and sys.stderr.isatty()):
        yield None
        return
    columns = BarColumn(), MofNCompleteColumn(), TextColumn("episodes"), TimeRemainingColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda episodes: bar.advance(task, episodes)
