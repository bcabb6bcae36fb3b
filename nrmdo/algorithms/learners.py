"""The learners that a run's `oracle` setting asks for."""

from nrmdo.algorithms.new_strategy import Distilled, LastIterate, PlanAverage
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.oracles.ddqn import Ddqn
from nrmdo.oracles.learner import Learner
from nrmdo.oracles.tabular_q import TabularQ
from nrmdo.play.arena import Arena
from nrmdo.policies.network import Network
from nrmdo.policies.policy import Member


def make_learner(
    arena: Arena, config: Config, seat: int, rng: Rng, start: Member | None = None
) -> Learner:
    if config.oracle == "tabular_q":
        return TabularQ(arena.compiled.views[seat], config.tabular_q)
    sizes = [arena.game.feature_count, *config.ddqn.hidden, arena.game.action_count]
    network = Network(sizes, rng, config.ddqn.layer_norm)
    if start is not None and config.ddqn.warm_start:
        network.blend(start.arrays, config.ddqn.warm_start)
    return Ddqn(network.to(config.device), config.ddqn)


def make_new_strategy(
    arena: Arena, config: Config, seat: int, rng: Rng, start: Member
) -> LastIterate:
    learner = make_learner(arena, config, seat, rng, start)
    if config.sp_psro.last_iterate:
        return LastIterate(learner)
    if isinstance(learner, TabularQ):
        return PlanAverage(learner, arena.compiled.infosets[seat])
    return Distilled(learner, arena.game, config)
