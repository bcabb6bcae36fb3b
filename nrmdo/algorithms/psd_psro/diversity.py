"""Rewards a best response for its distance from the nearest member of its own population.

The distance to a member is the KL divergence from the response to that member, averaged over the
decisions of an episode. Its gradient has two terms. The response chooses which decisions come up,
which a bonus on the rewards accounts for. It also chooses how it plays there, which a bonus on the
loss does.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from nrmdo.algorithms.psd_psro.declarations import PsdPsroSettings
from nrmdo.learners.losses import log_probabilities
from nrmdo.learners.oracles.user_context import Context, PolicyView
from nrmdo.learners.oracles.user_oracle import Experience

# Every member is asked about this many decisions, once in this many rounds, to find the nearest.
_SEARCH_DECISIONS, _SEARCH_PERIOD = 512, 4


def divergence(ours: Tensor, theirs: Tensor, legal: Tensor, smoothing: float) -> Tensor:
    """Maps probabilities [N, A] to [N] KL(ours, theirs), with some uniform play in `theirs`."""
    smoothed = (1 - smoothing) * theirs + smoothing / legal.sum(1, keepdim=True)
    return (ours * (ours.clamp(min=1e-30).log() - smoothed.log())).sum(1)


def episode_means(values: Tensor, last: Tensor) -> Tensor:
    """Maps the values [N] of whole episodes, one after another, to each episode's mean."""
    episodes = last.cumsum(0) - last.long()
    return torch.bincount(episodes, values) / torch.bincount(episodes)


@dataclass(frozen=True)
class Diversity:
    settings: PsdPsroSettings

    def reward_bonus(self, experience: Experience, context: Context) -> Tensor:
        """Pays each episode's distance to the nearest member, at its last decision."""
        assert context.learner
        features, legal, last = experience.features, experience.legal, experience.last
        ours = context.learner.probabilities(features, legal)
        rounds = context.memory["rounds"] = context.memory.get("rounds", -1) + 1
        if rounds % _SEARCH_PERIOD == 0 or context.memory["searched_in"] != context.iteration:
            sample = [part[:_SEARCH_DECISIONS] for part in (ours, features, legal, last)]
            distances = [
                episode_means(self._divergence(member, *sample[:3]), sample[3]).mean()
                for member in self._members(context)
            ]
            nearest = int(torch.stack(distances).argmin())
            context.memory |= {"nearest": nearest, "searched_in": context.iteration}
        divergences = self._divergence(self._nearest(context), ours, features, legal)
        bonus = torch.zeros(len(last))
        bonus[last] = episode_means(divergences, last).float()
        return self.settings.diversity * bonus

    def loss_bonus(
        self, scores: Tensor, features: Tensor, legal: Tensor, context: Context
    ) -> Tensor:
        """Takes the softmax of the scores as the policy, also where they are action values."""
        ours = log_probabilities(scores, legal).exp() * legal
        return self.settings.diversity * self._divergence(
            self._nearest(context), ours, features, legal
        )

    def _divergence(
        self, member: PolicyView, ours: Tensor, features: Tensor, legal: Tensor
    ) -> Tensor:
        return divergence(
            ours, member.probabilities(features, legal), legal, self.settings.smoothing
        )

    def _members(self, context: Context) -> list[PolicyView]:
        assert context.seat is not None
        return context.members[context.seat]

    def _nearest(self, context: Context) -> PolicyView:
        return self._members(context)[context.memory["nearest"]]
