"""Shows the progress of training in a terminal or a notebook."""

import datetime
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from nrmdo.config.schema import Config
from nrmdo.errors import printable, shell_word, short_path
from nrmdo.formatting import (
    against_key,
    bound_text,
    is_significant,
    nash_conv_mbb_text,
    opponents_in,
    poker_units_text,
    return_mbb_text,
)
from nrmdo.games.encoded import big_blind_of
from nrmdo.learners.torso_choice import torso_text
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.limits import share_done
from nrmdo.runs.driver.writer import TrainingListener
from nrmdo.runs.storage.checkpoints import Record

_COLUMNS = "{:>9}  {:>14}  {:>11}  {}  {:>8}  {:>8}"
_POKER_HEADINGS = "exploitability, chips", "NashConv, mbb a game"


def _clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**11 else f"{number:.3e}"


def _exact_text(exploitability: float) -> str:
    return f"{exploitability:.4f}" if exploitability >= 0.01 else f"{exploitability:.2e}"


def _exploitability(record: Record) -> str:
    if "exploitability" in record:
        return _exact_text(record["exploitability"])
    return bound_text(record) if "approx_exploitability" in record else "-"


class TerminalListener(TrainingListener):
    """Prints a line for each iteration and, on a terminal, a progress bar below them.

    Where several runs share the terminal, each has a label for its lines, and no bar.
    """

    def __init__(self, label: str = "") -> None:
        self._label = label
        self.path: Path | None = None
        self.last: Record = {}
        self.fresh_iterations = 0
        self._big_blind: int | None = None
        self._done = self._seconds = 0.0
        self._last_update = time.monotonic()
        # A notebook gets plain lines, though its variables claim that it is a terminal.
        self._console = Console(
            force_terminal=None if sys.stdout.isatty() else False, force_jupyter=False,
            highlight=False, markup=False, emoji=False, soft_wrap=True,
        )  # fmt: skip
        self._live = Live(console=self._console, transient=True, get_renderable=self._bar)

    def __enter__(self) -> "TerminalListener":
        if self._console.is_terminal and not self._label:
            self._live.start()
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._live.stop()
        if error is None:
            self.say(self._ending())
        elif self.path is not None:
            resume = f"--resume {shell_word(self.path)}"
            resume += " --trust-code" if self._config.user_parts.names else ""
            self.say(f"Stopped. Every finished iteration is saved; continue with {resume}")

    def _ending(self) -> str:
        assert self.path
        last, where = self.last, f"The run is in {short_path(self.path)}"
        result = _exploitability(last)
        if self._big_blind:
            result += f" chips (NashConv: {nash_conv_mbb_text(last, self._big_blind)} mbb a game)"
        if last["converged"]:
            return f"Converged to an equilibrium: exploitability {result}. {where}"
        if not self.fresh_iterations:
            limits = "--iterations, --episodes, --steps or --minutes"
            return f"The run is at its limit. Raise {limits} to go on."
        if "exploitability" in last:
            return f"Finished with an exact exploitability of {result}. {where}"
        if "approx_exploitability" in last:
            if is_significant(last):
                return f"Finished with an exploitability of {result}. {where}"
            return f"Finished, and the approximate best responses {bound_text(last)}. {where}"
        return f"Finished. {where}"

    def say(self, text: str) -> None:
        self._console.print(self._label + printable(text))

    def started(self, path: Path, config: Config, context: GameContext, past: list[Record]) -> None:
        self.path, self._config, self._last_update = path, config, time.monotonic()
        self.say(f"{config.algo} on {config.game}, seed {config.seed} -> {short_path(path)}")
        self.say(context.describe())
        if config.is_neural:
            self.say(torso_text(context, config))
        self._big_blind = big_blind_of(context.game)
        if self._big_blind:
            self.say(poker_units_text(self._big_blind))
        if past:
            self.say(f"resuming after iteration {past[-1]['iteration']}")
        self._work = "steps" if config.steps and config.uses("steps") else config.cost
        headings = _POKER_HEADINGS if self._big_blind else ("exploitability",)
        self._widths = [len(heading) for heading in headings]
        if not context.is_exact:  # A bound comes with its interval.
            self._widths[0] = 30
        results = self._aligned(headings)
        self.say(_COLUMNS.format("iteration", self._work, "population", results, "elapsed", "left"))
        if past:
            self._show(past[-1])

    def advanced(self, record: Record) -> None:
        self.fresh_iterations += 1
        self._show(record)

    def _show(self, record: Record) -> None:
        self._done, self._seconds = min(share_done(self._config, record), 1.0), record["seconds"]
        self.last, self._last_update = record, time.monotonic()
        counts = record["iteration"], _count(record[self._work])
        sizes = "{} + {}".format(*record["population_size"])
        left = _clock(self._expected_seconds() - self._seconds) if self._done else "-"
        results = [_exploitability(record)]
        if self._big_blind:
            results.append(nash_conv_mbb_text(record, self._big_blind))
        line = _COLUMNS.format(*counts, sizes, self._aligned(results), _clock(self._seconds), left)
        self.say("  ".join([line, *(self._against(record, name) for name in opponents_in(record))]))

    def _aligned(self, results: Sequence[str]) -> str:
        return "  ".join(map(str.rjust, results, self._widths))

    def _against(self, record: Record, name: str) -> str:
        if not self._big_blind:
            return f"wins {record[against_key(name, 'wins')]:.0%} against {name}"
        chips, ci95 = (record[against_key(name, key)] for key in ("return", "return_ci95"))
        mbb = return_mbb_text(chips, ci95, False, self._big_blind)
        return f"return {chips:+.3g} chips ({mbb} mbb a game) against {name}"

    def _expected_seconds(self) -> float:
        return self._seconds / self._done if self._done else 0.0

    def _bar(self) -> RenderableType:
        """Returns the progress bar, which moves on between iterations at the speed so far."""
        elapsed = self._seconds + time.monotonic() - self._last_update
        if expected := self._expected_seconds():
            bar = ProgressBar(expected, elapsed, width=40)
            label = f"{min(elapsed / expected, 1):.0%}  {_clock(max(expected - elapsed, 0))} left"
        else:
            bar = ProgressBar(None, width=40)
            doing = "until an equilibrium" if self.last else "first iteration"
            label = f"{doing if self.path else 'preparing the game'}  {_clock(elapsed)}"
        row = Table.grid(padding=(0, 2))
        row.add_row(bar, Text(label))
        return row
