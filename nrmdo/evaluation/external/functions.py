"""A policy that is a function of a batch of observations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from nrmdo.arrays import Bools, Floats, PerSeat, Rng
from nrmdo.evaluation.external.checks import ExternalMember, profile_from
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Mixture
from nrmdo.rollouts.context import GameContext

PolicyFunction = Callable[[Floats, Bools, int], Any]


class FunctionMember(ExternalMember):
    def __init__(
        self, function: PolicyFunction, name: str, context: GameContext, seat: int
    ) -> None:
        super().__init__(name, context, seat)
        self._function = function

    def probabilities(self, observations: Observations) -> Floats:
        infoset = partial(self.infoset_of, observations)
        return self.checked(self._answer(observations), observations.legal, infoset)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        """With continuous actions the function gives a point of the box."""
        from nrmdo.policies.network import seeded  # which imports torch

        space = self.context.game.spaces[self.seat]
        assert isinstance(space, Box)
        with seeded(rng):
            points = self._answer(observations)
        scaled = 2 * (points - space.low) / np.maximum(space.high - space.low, 1e-30) - 1
        if (outside := ~(abs(scaled) <= 1 + 1e-5).all(axis=1)).any():
            row = int(outside.argmax())
            self.refuse(
                f"gives {points[row]}, which is no point of {space}",
                self.infoset_of(observations, row),
            )
        return scaled.astype(np.float32)

    def _answer(self, seen: Observations) -> Floats:
        legal = seen.legal.copy()  # copies, since the function may work in place
        answer = self._function(seen.features.copy(), legal, self.seat)
        try:
            answer = answer.detach().cpu().double().numpy() if hasattr(answer, "detach") else answer
            values = np.asarray(answer, float)
        except (TypeError, ValueError):
            self.refuse(
                f"gives {answer!r:.80}, which is no array of numbers", self.infoset_of(seen, 0)
            )
        if values.shape != legal.shape:
            problem = f"gives the shape {values.shape} where {legal.shape} is needed"
            self.refuse(problem, f"{self.infoset_of(seen, 0)}, the first of that batch")
        return values


def function_profile(function: PolicyFunction, name: str, context: GameContext) -> PerSeat[Mixture]:
    return profile_from(context, partial(FunctionMember, function, name, context))
