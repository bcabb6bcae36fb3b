"""The learners that a run's `oracle` setting asks for. Only the neural ones import torch."""

from collections.abc import Callable
from dataclasses import dataclass

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.algorithms.psro.new_strategy import LastIterate, PlanAverage
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.games.game import Game
from nrmdo.learners.learner import Learner
from nrmdo.learners.self_play import Side
from nrmdo.learners.tabular_q import TabularQ
from nrmdo.play.arena import Arena
from nrmdo.policies.policy import Member


def require_network(arena: Arena, config: Config) -> None:
    """Refuses an oracle that is not neural, or does not fit the game's actions."""
    if config.oracle in ("tabular_q", "exact"):
        raise UsageError(
            f"{config.algo} learns with ddqn or ppo, not with oracle={config.oracle}. "
            "Leave the setting out. For exact oracles, use --algo xdo or edo."
        )
    if config.oracle == "ddqn":
        arena.require_discrete("oracle=ddqn", "Use oracle=ppo, or leave the setting out.")
    if "oracle" in config.user_parts:
        arena.require_discrete("An oracle of your own", "Leave it out, to use PPO.")


def first_members(arena: Arena, config: Config) -> Callable[[int, Rng], Member]:
    """Deterministic, as in the papers: uniform play would already solve some games."""
    return lambda seat, rng: make_learner(arena, config, seat, rng).frozen()


@dataclass(frozen=True)
class RandomMembers:
    """Expands each population without playing an episode."""

    game: Game
    config: Config
    count: int

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        from nrmdo.learners.networks import random_members

        return Expansion(
            tuple(random_members(self.game, self.config, seat, self.count, rng) for seat in SEATS)
        )


def make_learner(
    arena: Arena, config: Config, seat: int, rng: Rng, start: Member | None = None
) -> Learner:
    if config.oracle == "tabular_q":
        return TabularQ(arena.compiled.views[seat], config.tabular_q)
    from nrmdo.learners.networks import make_neural

    return make_neural(arena.game, config, seat, rng, start)


def make_new_strategy(
    arena: Arena, config: Config, seat: int, rng: Rng, start: Member
) -> LastIterate:
    learner = make_learner(arena, config, seat, rng, start)
    if config.sp_psro.last_iterate:
        return LastIterate(learner)
    if isinstance(learner, TabularQ):
        return PlanAverage(learner, arena.compiled.infosets[seat])
    from nrmdo.learners.networks import Distilled

    return Distilled(learner, arena.game, config, seat)


def make_side(game: Game, config: Config, seat: int, rng: Rng) -> Side:
    from nrmdo.learners import networks as neural

    return neural.make_side(game, config, seat, rng)
