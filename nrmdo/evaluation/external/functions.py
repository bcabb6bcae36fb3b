"""Judges a policy that is given as a function of a batch of observations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from nrmdo.arrays import Bools, Floats, Rng
from nrmdo.evaluation.external.checks import ExternalMember, profile_from, rounding_slack
from nrmdo.networks.devices import seeded
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Profile
from nrmdo.rollouts.context import GameContext

PolicyFunction = Callable[[Floats, Bools, int], Any]


class FunctionMember(ExternalMember):
    batches_to_repeat = 200

    def __init__(self, policy: PolicyFunction, name: str, context: GameContext, seat: int) -> None:
        super().__init__(name, context, seat)
        self._function = policy

    @property
    def is_suit_symmetric(self) -> bool:
        return getattr(self._function, "is_suit_symmetric", False) is True

    def ask(self, observations: Observations) -> Floats:
        infoset = partial(self.infoset_of, observations)
        return self.checked(self._call(observations), observations.legal, infoset)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        """Returns the function's continuous actions, scaled from the game's box to [-1, 1]."""
        space = self.context.game.spaces[self.seat]
        assert isinstance(space, Box)
        with seeded(rng):
            points = self._call(observations)
        size = np.maximum(space.high - space.low, 1e-30)
        slack = rounding_slack(points) * np.maximum(abs(space.low), abs(space.high))
        if (outside := ~(abs(points - points.clip(space.low, space.high)) <= slack).all(1)).any():
            row = int(outside.argmax())
            problem = f"gives {points[row]}, which is no point of {space}"
            self.refuse(problem, self.infoset_of(observations, row))
        return (2 * (points - space.low) / size - 1).clip(-1, 1).astype(np.float32)

    def _call(self, observations: Observations) -> Floats:
        features, legal = observations.features, observations.legal
        game, first_infoset = self.context.game.name, partial(self.infoset_of, observations, 0)
        try:  # with copies, since the function may work in place
            answer = self._function(features.copy(), legal.copy(), self.seat)
        except Exception as error:
            self.refuse(
                f"raised {type(error).__name__}: {error!s:.200}",
                f"{first_infoset()} or another of its batch",
                f"It got features {features.shape} in float32 and legal actions {legal.shape}. "
                f"Was it made for {game}?",
            )
        try:
            answer = answer.detach().cpu().double().numpy() if hasattr(answer, "detach") else answer
            values = np.asarray(answer, float)
        except (TypeError, ValueError):
            self.refuse(f"gives {answer!r:.80}, which is no array of numbers", first_infoset())
        if values.shape != legal.shape:
            self.refuse(
                f"gives the shape {values.shape} where {game} needs {legal.shape}",
                f"{first_infoset()}, the first of that batch",
                "Return probabilities: a row for each observation, and a column for each action.",
            )
        return values


def function_profile(function: PolicyFunction, name: str, context: GameContext) -> Profile:
    return profile_from(context, partial(FunctionMember, function, name, context))
