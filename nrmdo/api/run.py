"""Defines `Run`, the public view of a saved run, and `load_run`, which opens one."""

import copy
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel
from open_spiel.python.policy import Policy

from nrmdo.config.keys import CODE
from nrmdo.config.learning import MEMBER_EPISODES
from nrmdo.config.user_parts import START, UserParts
from nrmdo.errors import UsageError, unknown
from nrmdo.evaluation.head_to_head import member_payoffs
from nrmdo.exports.formats import FORMATS
from nrmdo.exports.strategy import policy_rows
from nrmdo.files import as_given, resolved
from nrmdo.games.sources import identify
from nrmdo.games.states import StateGame
from nrmdo.interactive.environment import SeatEnv, require_seat
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy, replayed
from nrmdo.reports.outputs import require_new, unused, write_new
from nrmdo.runs.driver.distilling import distill_run
from nrmdo.runs.storage.folder import read_config
from nrmdo.runs.storage.saved import LoadOptions, RunName, SavedRun

PathLike = str | os.PathLike[str]


class Run:
    """A run as of one finished iteration. Get one from `train` or `load`. It pickles.

    Example:
        run = nrmdo.train("lp", "kuhn_poker")
        print(run.path, run.metrics[-1]["value"])
    """

    def __init__(self, path: PathLike) -> None:
        self._saved = SavedRun(Path(path))

    @classmethod
    def _of(cls, saved: SavedRun) -> "Run":
        run = cls.__new__(cls)
        run._saved = saved
        return run

    def __getstate__(self) -> dict[str, Any]:
        return {"_saved": self._saved}

    @property
    def path(self) -> Path:
        """The run's folder, as it was given; absolute once the working directory has changed.

        Example:
            print((run.path / "metrics.jsonl").read_text())
        """
        return as_given(self._saved.given_path, self._saved.path)

    @property
    def config(self) -> dict[str, Any]:
        """Every setting, nested as in a config file. `train` takes it as `config`.

        If the run has a network, an oracle or a meta-solver of your own, `code` names them.

        Example:
            print(run.config["ddqn"]["learning_rate"])
        """
        config = self._saved.config
        names = config.user_parts.names
        code = {
            role: n for role, n in names.items() if role != "game" and not role.startswith(START)
        }
        return config.model_dump(mode="json") | ({CODE: code} if code else {})

    @property
    def metrics(self) -> list[dict[str, Any]]:
        """The records of metrics.jsonl, oldest first.

        Example:
            curve = [record["exploitability"] for record in run.metrics]
        """
        return copy.deepcopy(self._saved.records)

    def members(self, seat: int) -> "list[Run]":
        """Return that seat's members, oldest first, each as a policy of its own.

        Each is a view of this run, named `RUN#N/seatS`, in which that member alone plays the seat.
        So `evaluate`, `match`, `respond`, `export` and the rest take it. Where they need the other
        seat too, this run's output plays it. As a `start`, it joins only its own seat. A method
        without a population gives the policies that its output mixes.

        Example:
            latest = run.members(0)[-1]
            print(nrmdo.match(latest, run)["matches"][0]["seat_0"]["value"])
        """
        require_seat(seat)
        saved = self._saved
        if saved.member is not None:
            raise UsageError(f"{self.path}{saved.suffix} is a single member. Ask its run instead.")
        return [Run._of(saved.as_member(n, seat)) for n in range(len(saved.members[seat]))]

    def probabilities(self, state: pyspiel.State) -> dict[int, float]:
        """Return each legal action's probability, at a state of the game of `to_openspiel()`.

        For a mixture, each member is weighted by the probability that its moves lead to the state.

        Example:
            state = pyspiel.load_game("kuhn_poker").new_initial_state().child(0).child(1)
            print(run.probabilities(state))
        """
        game, policy = self._openspiel
        return policy.action_probabilities(replayed(game, state))

    def strategy(self) -> list[dict[str, Any]]:
        """Return the rows of the CSV export. The game must be small enough to compile.

        Each has the keys `seat`, `infoset`, `reach`, `action`, `name` and `probability`.

        Example:
            bets = [row for row in run.strategy() if row["name"] == "Bet"]
        """
        return policy_rows(self._saved.context, self._saved.profile)

    def meta_game(self) -> dict[str, Any]:
        """Return the payoffs between the members that the output policy mixes, and their weights.

        `payoffs` is seat 0's return, as an array [its members, seat 1's], and `weights` has an
        array for each seat. `exact` is False where the payoffs come from sampled episodes. A
        method whose output is one table or network has one member for each seat.

        Example:
            meta = run.meta_game()
            value = meta["weights"][0] @ meta["payoffs"] @ meta["weights"][1]
        """
        context, profile = self._saved.context, self._saved.profile
        members = tuple(mixture.members for mixture in profile)
        episodes = context.budgets.episodes(MEMBER_EPISODES)
        payoffs = member_payoffs(context, members, episodes, np.random.default_rng(0))
        weights = [mixture.weights.copy() for mixture in profile]
        return {"payoffs": payoffs, "weights": weights, "exact": context.is_exact}

    def export(self, out: PathLike | None = None) -> Path:
        """Write the policy to a new `.csv`, `.json`, `.pt2` or `.onnx` file, and return its path.

        Without `out` the file has the run's name, and is a CSV if the game compiles.

        Example:
            run.export("policy.csv")
        """
        cwd = resolved(".")  # Loading the game runs the user's code, which may leave it.
        if out is None:
            suffix = ".csv" if self._saved.context.tree else ".pt2"
            member = "" if self._saved.member is None else f"_member{self._saved.member}"
            out = unused(cwd / (self._saved.path.name + member + suffix)).name
        if (kind := Path(out).suffix.lower()) not in FORMATS:
            raise unknown("ending of --out", kind, FORMATS)
        require_new(path := resolved(cwd / out))
        write_new({path: FORMATS[kind](self._saved)})
        return as_given(Path(out), path)

    def distill(self, out: PathLike, *, steps: int | None = None) -> "Run":
        """Train one network for each seat to imitate this run, and save them as a run in `out`.

        Each network learns from `steps` of play.

        Example:
            network = run.distill("runs/distilled", steps=20_000)
        """
        options = LoadOptions(code=self._saved.config.user_parts, cwd=resolved("."))
        distill_run(self._saved, resolved(out), steps)
        return Run._of(SavedRun(Path(out), options))

    def to_openspiel(self) -> tuple[pyspiel.Game, Policy]:
        """Return the game in turn-based form, and the run's output policy for both seats.

        Example:
            game, policy = run.to_openspiel()
        """
        return self._openspiel

    @cached_property
    def _openspiel(self) -> tuple[pyspiel.Game, Policy]:
        context, profile = self._saved.context, self._saved.profile
        game = context.base_game
        if not isinstance(game, StateGame):
            raise UsageError(f"{context.why_no_tree}, so it has no OpenSpiel form.")
        if context.tree is None:
            return game.spiel, ReplayedPolicy(context.game, profile)
        return game.spiel, TabulatedPolicy(game, context.tree, context.plans(profile))

    def to_gymnasium(self, seat: int = 0) -> SeatEnv:
        """Return a Gymnasium environment where the agent has that seat, and the policy the other.

        The agent observes the game's own tensor, whatever `history` and `view` the run has. There
        are also `action_masks()`, `action_names()`, and `view()`: what the seat sees, as text.

        Example:
            env = run.to_gymnasium(seat=1)
            observation, info = env.reset(seed=0)
        """
        require_seat(seat)
        return SeatEnv(self._saved.context, self._saved.profile[1 - seat], seat)

    def __repr__(self) -> str:
        config, iteration = self._saved.config, self._saved.records[-1]["iteration"]
        member = RunName(self.path, None, self._saved.member, self._saved.seat).suffix
        return f"<Run {self.path}{member}: {config.algo} on {config.game}, iteration {iteration}>"


def load_run(
    path: PathLike,
    *,
    iteration: int | None = None,
    game: Any = None,
    network: Any = None,
    trust_code: bool = False,
    start_code: UserParts = UserParts(),  # noqa: B008  (it is frozen)
) -> Run:
    """Opens one run, with the arguments of `nrmdo.load`."""
    folder, named, member, seat = RunName.of(os.fspath(path))
    cwd, iteration = resolved("."), iteration if named is None else named
    as_code = game is not None and "game" in read_config(folder).user_parts
    code = identify(game, as_code, network=network)[1] | start_code
    saved = SavedRun(folder, LoadOptions(iteration, trust_code, code, cwd))
    return Run._of(saved if member is None else saved.as_member(member, seat))
