"""How a seat weighs its members while the other seat's oracle learns against them."""

from typing import Protocol

import numpy as np
from scipy.special import softmax

from nrmdo.arrays import Floats, Ints
from nrmdo.config.parts import MwuSettings
from nrmdo.oracles.learner import Clock


class Weighting(Protocol):
    def current(self) -> Floats:
        """[members] whom the next episodes are drawn from."""

    def observe(self, picks: Ints, returns: Floats, clock: Clock) -> None:
        """Take in one round of episodes: who played each, and what that member earned."""

    def result(self) -> Floats: ...


class Fixed:
    def __init__(self, weights: Floats) -> None:
        self._weights = weights

    def current(self) -> Floats:
        return self._weights

    def observe(self, picks: Ints, returns: Floats, clock: Clock) -> None:
        pass

    def result(self) -> Floats:
        return self._weights


class Mwu:
    """Multiplicative weights on each member's recent mean return. The result is the average."""

    def __init__(self, members: int, settings: MwuSettings) -> None:
        self._settings = settings
        self._scores, self._weights = np.zeros(members), np.full(members, 1 / members)
        self._totals, self._counts = np.zeros(members), np.zeros(members)
        self._summed, self._rounds = np.zeros(members), 0

    def current(self) -> Floats:
        # A member that is never drawn could not show that it has become good.
        share = self._settings.exploration
        return (1 - share) * self._weights + share / len(self._weights)

    def observe(self, picks: Ints, returns: Floats, clock: Clock) -> None:
        settings, members = self._settings, len(self._weights)
        self._summed += self._weights
        counts = np.bincount(picks, minlength=members)
        # Old episodes make way, so that each mean covers the member's last `window` or so.
        kept = np.clip((settings.window - counts) / np.maximum(self._counts, 1), 0, 1)
        self._totals = kept * self._totals + np.bincount(picks, returns, members)
        self._counts = kept * self._counts + counts
        self._rounds += 1
        if self._rounds % settings.period == 0:
            means = np.full(members, returns.mean())
            np.divide(self._totals, self._counts, out=means, where=self._counts > 0)
            self._scores += means / (clock.scale if settings.normalize else 1.0)
            self._weights = softmax(settings.learning_rate * self._scores)

    def result(self) -> Floats:
        return self._summed / self._summed.sum()
