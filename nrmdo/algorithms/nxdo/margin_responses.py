"""Best responses that keep to the actions of the last solution where they can: nxdo.margin."""

from dataclasses import dataclass, replace

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.algorithms.nxdo.declarations import NxdoSettings
from nrmdo.algorithms.nxdo.margin_ddqn import MarginDdqn
from nrmdo.algorithms.parts.learned_responses import LearnedResponses
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member
from nrmdo.rollouts.context import GameContext


@dataclass(frozen=True)
class MarginResponses:
    responses: LearnedResponses

    def __post_init__(self) -> None:
        config, advice = self.responses.config, "Leave the setting out."
        self.responses.workers.context.require_discrete("nxdo.margin", advice)
        if config.oracle == "ppo" or "oracle" in config.user_parts:
            raise UsageError(f"nxdo.margin needs oracle=ddqn. {advice}")

    def first_member(self, seat: int, rng: Rng) -> Member:
        """Returns a member that plays its first legal action. A random one would add clones."""
        context, config = self.responses.workers.context, self.responses.config
        network = LearnerFactory(context, config, seat, rng).q_network()
        network.scale_outputs(0.0)
        return NetworkPolicy.of(network, "greedy")

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        profile, margin = last.profile, self.responses.config[NxdoSettings].margin

        def make(context: GameContext, config: Config, seat: int, rng: Rng, *start: Member) -> Ddqn:
            factory, solution = LearnerFactory(context, config, seat, rng), profile[seat]
            return MarginDdqn(factory.q_network(*start), factory.ddqn_settings(), solution, margin)

        return replace(self.responses, make_oracle=make).expand(last, rng)
