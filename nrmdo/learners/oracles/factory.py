"""Makes the learner that a run's `oracle` setting names. Only the neural ones import torch."""

from collections.abc import Callable, Sequence

import numpy as np

from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.learner import Learner
from nrmdo.learners.oracles.online_q import LearningSimulator
from nrmdo.learners.oracles.tabular_q import TabularQ
from nrmdo.learners.oracles.user_context import Context, takes_context
from nrmdo.policies.policy import Member
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Simulator


def require_network(context: GameContext, config: Config) -> None:
    """Refuses an oracle that is not neural, or does not fit the game's actions."""
    if config.oracle in ("tabular_q", "exact"):
        raise UsageError(
            f"{config.algo} learns with ddqn or ppo, not with oracle={config.oracle}. "
            "Leave the setting out. For exact oracles, use --algo xdo or edo."
        )
    if config.oracle == "ddqn":
        context.require_discrete("oracle=ddqn", "Use oracle=ppo, or leave the setting out.")
    if "oracle" in config.user_parts:
        context.require_discrete("An oracle of your own", "Leave it out, to use PPO.")


def first_members(context: GameContext, config: Config) -> Callable[[int, Rng], Member]:
    """First members are deterministic, as in the papers, since uniform play solves some games."""
    return lambda seat, rng: make_learner(context, config, seat, rng).frozen()


def make_learner(
    context: GameContext,
    config: Config,
    seat: int,
    rng: Rng,
    start: Member | None = None,
    user_context: Context | None = None,
) -> Learner:
    if config.oracle == "tabular_q":
        return TabularQ(context.compiled.views[seat], config.tabular_q)
    from nrmdo.learners.factory import LearnerFactory

    factory = LearnerFactory(context, config, seat, rng)
    factory.user_context = user_context
    return factory.oracle(start)


def oracle_takes_context(config: Config) -> bool:
    return "oracle" in config.user_parts and takes_context(config.user_parts["oracle"])


def latest_network(
    context: GameContext, config: Config, seat: int, members: Sequence[Member]
) -> Sequence[Member]:
    """Returns the member that a learner's first weights come from, or none if no member fits.

    That is the seat's latest best response, unless members came from elsewhere and differ in kind.
    """
    if not (config.is_neural and (config.start or config.shared_population)):
        return members[-1:]
    blank = make_learner(context, config, seat, np.random.default_rng(0)).frozen()
    shapes = {name: array.shape for name, array in blank.arrays.items()}
    return [m for m in members if {name: a.shape for name, a in m.arrays.items()} == shapes][-1:]


def training_simulator(context: GameContext, config: Config) -> Simulator:
    if config.oracle == "tabular_q" and config.tabular_q.update == "episode":
        return LearningSimulator(context, config)
    return context.simulator
