"""The learners that a run's `oracle` setting asks for. Only the neural ones import torch."""

from nrmdo.algorithms.new_strategy import LastIterate, PlanAverage
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.oracles.learner import Learner
from nrmdo.oracles.tabular_q import TabularQ
from nrmdo.play.arena import Arena
from nrmdo.policies.policy import Member


def make_learner(
    arena: Arena, config: Config, seat: int, rng: Rng, start: Member | None = None
) -> Learner:
    if config.oracle == "tabular_q":
        return TabularQ(arena.compiled.views[seat], config.tabular_q)
    from nrmdo.algorithms.neural import make_ddqn

    return make_ddqn(arena.game, config, rng, start)


def make_new_strategy(
    arena: Arena, config: Config, seat: int, rng: Rng, start: Member
) -> LastIterate:
    learner = make_learner(arena, config, seat, rng, start)
    if config.sp_psro.last_iterate:
        return LastIterate(learner)
    if isinstance(learner, TabularQ):
        return PlanAverage(learner, arena.compiled.infosets[seat])
    from nrmdo.algorithms.neural import Distilled

    return Distilled(learner, arena.game, config)
