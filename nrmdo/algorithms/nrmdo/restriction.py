"""How the restricted game of `nrmdo` grows, and when the restriction is lifted altogether.

It is lifted by letting the uniform policy join each population, since that plays every action.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from nrmdo.algorithms.loop import Expander, Expansion, Iteration
from nrmdo.algorithms.nrmdo.probe import AnyAllowed, survey
from nrmdo.algorithms.parts.regret.batches import Rollouts
from nrmdo.arrays import SEATS, Rng, by_seat, sign
from nrmdo.config.schema import Config
from nrmdo.learners.oracles.best_response import Response, ResponseTask
from nrmdo.policies.delegates import MaskedPolicy
from nrmdo.policies.policy import Uniform
from nrmdo.restricted.by_members import MaskedGame
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import PlayCounts, RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment

AMPLY_BARRED = 0.4  # of the actions; a restriction that bars fewer saves too little
_TRIAL_SHARE = 0.25  # of a best response's steps, played afterwards to see what it earns
# Standard errors by which barred actions must gain. Many, since a response's choice among equal
# actions is itself noisy, and a lifted restriction never comes back.
_LEAST_ERRORS = 8
_LEAST_RATIO = 1.25  # of what best responses gain with barred actions, to what they gain without

_LIFTED = ((Uniform(),),) * 2


def is_lifted(populations: Populations) -> bool:
    return any(isinstance(member, Uniform) for member in populations[0])


class Lift:
    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        return Expansion(_LIFTED)


@dataclass(frozen=True)
class LiftUnlessUseful:
    """Lifts the first members' restriction if it bars few actions, or actions that can be seen."""

    first_members: Expander
    config: Config
    context: GameContext

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        members, counts = self.first_members.expand(last, rng).newcomers, PlayCounts()
        steps = min(self.config.neural_regret.steps / 5, (self.config.steps or math.inf) / 50)
        rollouts = Rollouts(self.context, MaskedGame(self.context.game, ((), ())), counts)
        episodes = rollouts.play_exactly(tuple(map(AnyAllowed, members)), (0.5, 0.5), steps, rng)
        barred_share, leave_a_trace = survey(members, episodes)
        if barred_share < AMPLY_BARRED or leave_a_trace:
            members = tuple(members[seat] + _LIFTED[seat] for seat in SEATS)
        return Expansion(members, spent={"episodes": counts.episodes, "steps": counts.steps})


class TriedResponse(ResponseTask):
    """A best response, which then plays both freely and within the restricted game."""

    def __call__(self, context: GameContext) -> Response:
        response, seat, rng = super().__call__(context), self.seat, self.rng
        assert response.member is not None
        both = [response.member, MaskedPolicy.of(response.member, self.populations[seat])]
        settings, opponents = self.config.response, self.populations[1 - seat]
        steps = math.ceil(_TRIAL_SHARE * settings.steps)
        collector, pairs = RolloutCollector(context.simulator, steps, settings.round_steps), []
        for count in collector:
            half = -(-count // 2)
            met = rng.choice(len(opponents), half, p=self.weighting.sampling()).repeat(2)
            assignments = by_seat(
                seat,
                PolicyAssignment(both, np.tile([0, 1], half)),
                PolicyAssignment(opponents, met),
            )
            pairs.append(sign(seat) * collector.play(assignments, rng).returns.reshape(half, 2))
        free, restricted = np.concatenate(pairs).T
        figures = {
            "response_return": free.mean(),
            "restricted_response_return": restricted.mean(),
            "response_error": (free - restricted).std() / math.sqrt(len(free)),
        }
        return replace(
            response,
            spent={name: n + response.spent[name] for name, n in collector.spent().items()},
            diagnostics=response.diagnostics
            | {f"{name}/seat_{seat}": float(value) for name, value in figures.items()},
        )


def is_too_narrow(diagnostics: dict[str, float]) -> bool:
    """Whether the best responses gained clearly more than the restricted game's own error.

    In the sum over both seats the game's value cancels, and the returns are gains.
    """
    free, restricted, errors = (
        [diagnostics[f"{name}/seat_{seat}"] for seat in SEATS]
        for name in ("response_return", "restricted_response_return", "response_error")
    )
    is_clear = sum(free) - max(sum(restricted), 0) > _LEAST_ERRORS * math.hypot(*errors)
    return is_clear and sum(free) > _LEAST_RATIO * sum(restricted)


@dataclass(frozen=True)
class LiftIfTooNarrow:
    responses: Expander  # whose task is `TriedResponse`

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        expansion = self.responses.expand(last, rng)
        if not is_too_narrow(expansion.diagnostics):
            return expansion
        newcomers = tuple(expansion.newcomers[seat] + _LIFTED[seat] for seat in SEATS)
        return replace(expansion, newcomers=newcomers)
