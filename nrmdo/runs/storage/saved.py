"""Opens a saved run for evaluation."""

import copy
import itertools
import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from nrmdo.arrays import SEATS, PerSeat
from nrmdo.config.schema import Config
from nrmdo.config.user_parts import UserParts
from nrmdo.errors import UsageError, shell_word, short_path, whole_number
from nrmdo.exact.treeless import Treeless
from nrmdo.files import resolved
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.policies.policy import Member, Mixture, Profile
from nrmdo.policies.table import TreelessTable
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage import folder
from nrmdo.runs.storage.checkpoints import Checkpoints


class Unfinished(UsageError):
    """The run has saved no iteration yet."""


class LoadOptions(NamedTuple):
    iteration: int | None = None  # None is the last
    trust_code: bool = False  # whether to import the code that the run names
    code: UserParts = UserParts()  # what the user passes again
    cwd: Path | None = None  # where relative paths start, if not in today's working directory


_AS_SAVED = LoadOptions()
_RUN_NAME = re.compile(r"(.+?)(?:@(\d+))?(?:#(\d+)(?:[/\\]seat(\d+))?)?", re.DOTALL)
_OF_THE_OUTPUT = ("exploitability", "nash_conv", "value", "approx_", "against/")  # in a record


class RunName(NamedTuple):
    """Holds the parts of RUN@K#N/seatS, of which all but the folder may be left out."""

    folder: Path
    iteration: int | None = None
    member: int | None = None
    seat: int | None = None

    @staticmethod
    def of(name: str) -> "RunName":
        parts = _RUN_NAME.fullmatch(name)
        if not parts or Path(name).exists():
            return RunName(Path(name))
        folder, *numbers = parts.groups()
        if numbers[0] and Path(whole := f"{folder}@{numbers[0]}").exists():
            folder, numbers[0] = whole, None
        return RunName(Path(folder), *(int(number) if number else None for number in numbers))

    @property
    def suffix(self) -> str:
        marks = zip(("@", "#", "/seat"), self[1:], strict=True)
        return "".join(f"{mark}{number}" for mark, number in marks if number is not None)


def split_suffix(name: str) -> tuple[Path, str]:
    """Splits a run's name into its folder, and the text that picks an iteration or a member."""
    parsed = RunName.of(name)
    return parsed.folder, parsed.suffix


class SavedRun:
    # A view of one member has its number, and its seat unless it stands for that number in both.
    member: int | None = None
    seat: int | None = None

    def __init__(
        self, path: Path, options: LoadOptions = _AS_SAVED, given: Path | None = None
    ) -> None:
        self._cwd, self.given_path = resolved(options.cwd or "."), given or path
        self.path = path = resolved(self._cwd / path)
        config = folder.read_config(path)
        user_parts = config.user_parts.with_code(options.code, options.trust_code)
        self.config = config.with_user_parts(user_parts)
        checkpoints, number = Checkpoints.of(path, self.config), options.iteration
        found = checkpoints.latest(to_resume=False) if number is None else checkpoints.at(number)
        if found is None:
            advice = f"Train with --resume {shell_word(path)}."
            raise Unfinished(f"{short_path(path)} has no finished iteration yet. {advice}")
        self.last, self.records = found
        self.is_latest = number is None
        self.profile: Profile = self.last.profile
        self._bind_tables()

    def as_of(self, iteration: int) -> "SavedRun":
        options = LoadOptions(iteration, code=self.config.user_parts, cwd=self._cwd)
        earlier = SavedRun(self.path, options, self.given_path)
        return earlier if self.member is None else earlier.as_member(self.member, self.seat)

    def as_member(self, number: int, seat: int | None) -> "SavedRun":
        """Returns a view in which that member plays alone. Any other seat keeps the output."""
        if seat not in (None, *SEATS):
            raise UsageError(f"The seat must be 0 or 1, not {seat!r}.")
        view, profile, populations = copy.copy(self), list(self.profile), list(self.members)
        for each in SEATS if seat is None else (seat,):
            if number >= len(members := self.members[each]):
                raise UsageError(
                    f"{short_path(self.path)} has no member {number} in seat {each}. That seat's "
                    f"members are numbered 0 to {len(members) - 1}."
                )
            profile[each], populations[each] = Mixture.of(members[number]), (members[number],)
        view.member, view.seat, view.profile = number, seat, tuple(profile)
        view.last = replace(self.last, populations=tuple(populations), profile=view.profile)
        record = {k: v for k, v in self.records[-1].items() if not k.startswith(_OF_THE_OUTPUT)}
        weights = [mixture.weights.tolist() for mixture in profile]
        view.records = [record | {"converged": False, "meta_strategy": weights}]
        return view

    @property
    def suffix(self) -> str:
        """What follows the folder in this run's name."""
        iteration = None if self.is_latest else self.last.number
        return RunName(self.path, iteration, self.member, self.seat).suffix

    def __copy__(self) -> "SavedRun":
        """Shares the game and its context, if they have been made."""
        view = SavedRun.__new__(SavedRun)
        vars(view).update(vars(self))
        return view

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the game and its context, which are made again where they are needed."""
        return {name: v for name, v in vars(self).items() if name not in ("game", "context")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind_tables()

    def _bind_tables(self) -> None:
        for member in itertools.chain(*self.last.populations, *(m.members for m in self.profile)):
            if type(member) is TreelessTable:
                member.form = self._treeless

    def _treeless(self) -> Treeless:
        if not self.context.lazy_form:
            shown = short_path(self.path)
            raise UsageError(f"The tables of {shown} do not fit its game and its settings.")
        return self.context.lazy_form.form

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that had an effect on the run, and the names of the user's parts."""
        used = {key: v for key, v in self.config.flat().items() if self.config.uses(key)}
        return used | {r: name for r, name in self.config.user_parts.names.items() if r != "game"}

    @property
    def members(self) -> PerSeat[tuple[Member, ...]]:
        """Each seat's population or, for a method that has none, the policies in its output."""
        pairs = zip(self.last.populations, self.profile, strict=True)
        return tuple(population or output.members for population, output in pairs)

    @cached_property
    def game(self) -> Game:
        name = self.config.game
        if resolved(".") != self._cwd:  # OpenSpiel opens the files in a game string by itself.
            name = re.sub(r"(?<=[(,]filename=)[^,()]+", lambda m: str(self._cwd / m[0]), name)
        game = load_game(name, self.config.user_parts)
        folder.require_same_game_files(self.path, game)
        return game

    @cached_property
    def context(self) -> GameContext:
        return GameContext(evaluation_config(self.config), self.game)


def evaluation_config(config: Config) -> Config:
    """Returns a run's config, without the settings that would only slow its evaluation down."""
    shards = config.shards if (config.shards or 1) > 1 else None
    may_hold_bots = config.start and config.simulator == "live" and not config.max_histories
    simulator = "live" if may_hold_bots else "auto"
    return config.model_copy(update={"simulator": simulator, "shards": shards, "device": "cpu"})


def steps_or_default(context: GameContext, steps: int | None, usual: int) -> int:
    """Checks the `--steps` of a command that learns from a run, or chooses them for the game."""
    return context.budgets.steps(usual) if steps is None else whole_number("steps", steps, 1)
