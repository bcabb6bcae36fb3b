"""Updates a seat's mixture over its members while the other seat's oracle learns against it."""

import numpy as np
from scipy.special import softmax

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.config.learning import Exp3Settings, MwuSettings
from nrmdo.rollouts.collector import Progress


class Weighting:
    """Weighs the members. A subclass that learns overrides the two `observe` methods."""

    def __init__(self, weights: Floats) -> None:
        self._weights = weights

    def current(self) -> Floats:
        """Returns [members] the current weights."""
        return self._weights

    def sampling(self) -> Floats:
        """Returns [members] the probabilities with which to draw the next episodes' members."""
        return self._weights

    def observe(self, picks: Ints, returns: Floats, drawn_with: Floats, progress: Progress) -> None:
        """Updates from a batch of episodes: the member that played each, and its return.

        `drawn_with` [members] has their probabilities, which may differ from `sampling()`.
        """

    def observe_exactly(self, payoffs: Floats, progress: Progress, rng: Rng) -> None:
        """Updates from every member's exact expected return."""

    def result(self) -> Floats:
        """Returns [members] the weights for the output."""
        return self._weights


class Fixed(Weighting):
    """Keeps the weights that it is given."""


class Subsampled(Fixed):
    """Has fixed weights, but draws few members for each batch: each costs a network call."""

    _MEMBERS = 4
    _drawn = 0

    def sampling(self) -> Floats:
        # Multiples of the golden ratio cover the weights more evenly than random numbers would.
        points = (self._drawn + np.arange(self._MEMBERS)) * (5**0.5 - 1) / 2 % 1
        self._drawn += self._MEMBERS
        edges = self._weights.cumsum()
        picks = edges.searchsorted(points * edges[-1], side="right")
        return np.bincount(picks, minlength=len(self._weights)) / self._MEMBERS


class Mwu(Weighting):
    """Runs multiplicative weights on each member's recent mean return, and returns the average."""

    def __init__(self, members: int, settings: MwuSettings) -> None:
        self._settings = settings
        self._scores, self._weights = np.zeros(members), np.full(members, 1 / members)
        self._totals, self._counts = np.zeros(members), np.zeros(members)
        self._summed, self._rounds = np.zeros(members), 0

    @property
    def scores(self) -> Floats:
        """Each member's summed payoffs."""
        return self._scores.copy()

    def go_on_from(self, scores: Floats) -> None:
        self._scores[:], self._weights = scores, softmax(self._settings.learning_rate * scores)

    def sampling(self) -> Floats:
        # A member that is never drawn could not show that it has become good.
        share = self._settings.exploration
        return (1 - share) * self._weights + share / len(self._weights)

    def observe(self, picks: Ints, returns: Floats, drawn_with: Floats, progress: Progress) -> None:
        members = len(self._weights)
        counts = np.bincount(picks, minlength=members)
        # Old episodes are discounted, so that each mean covers the member's last `window` or so.
        kept = np.clip((self._settings.window - counts) / np.maximum(self._counts, 1), 0, 1)
        self._totals = kept * self._totals + np.bincount(picks, returns, members)
        self._counts = kept * self._counts + counts
        means = np.full(members, returns.mean())
        np.divide(self._totals, self._counts, out=means, where=self._counts > 0)
        self._update(means, progress)

    def observe_exactly(self, payoffs: Floats, progress: Progress, rng: Rng) -> None:
        self._update(payoffs, progress)

    def _update(self, payoffs: Floats, progress: Progress) -> None:
        settings = self._settings
        self._summed += self._weights
        self._rounds += 1
        if self._rounds % settings.period == 0:
            self._scores += payoffs / (progress.scale if settings.normalize else 1.0)
            self._weights = softmax(settings.learning_rate * self._scores)

    def result(self) -> Floats:
        return self._summed / self._summed.sum()


class Exp3(Weighting):
    """Exp3 (Auer, Cesa-Bianchi, Freund and Schapire, 2002).

    Near an equilibrium many members earn the same, so its last distribution is mostly noise. The
    mean over the rounds is not, and with centred rewards it tolerates a higher learning rate.
    """

    _AVERAGED_RATE_FACTOR = 3

    def __init__(self, members: int, settings: Exp3Settings) -> None:
        self._settings = settings
        self._scores, self._weights = np.zeros(members), np.full(members, 1 / members)
        self._pulls, self._lowest, self._highest = 0, np.inf, -np.inf
        self._summed, self._return_sum = np.zeros(members), 0.0

    def result(self) -> Floats:
        return self._summed / self._summed.sum() if self._settings.averaged else self._weights

    def observe(self, picks: Ints, returns: Floats, drawn_with: Floats, progress: Progress) -> None:
        members, averaged = len(self._weights), self._settings.averaged
        self._pulls += len(picks)
        # Exp3 needs rewards with a range of 1. The returns so far estimate the game's range.
        self._lowest = min(self._lowest, returns.min())
        self._highest = max(self._highest, returns.max())
        # The baseline covers all batches: a batch of one episode would cancel against itself.
        self._return_sum += returns.sum()
        baseline = self._return_sum / self._pulls if averaged else self._lowest
        rewards = (returns - baseline) / (self._highest - self._lowest or 1.0)
        self._scores += np.bincount(picks, rewards, members) / np.maximum(drawn_with, 1e-12)
        horizon = self._pulls / progress.fraction
        best_gamma = min(1, np.sqrt(members * np.log(members) / ((np.e - 1) * horizon)))
        gamma = self._settings.exploration or best_gamma
        rate = gamma * self._AVERAGED_RATE_FACTOR if averaged else gamma
        self._weights = (1 - gamma) * softmax(rate * self._scores / members) + gamma / members
        self._summed += self._weights

    def observe_exactly(self, payoffs: Floats, progress: Progress, rng: Rng) -> None:
        picks = rng.choice(len(payoffs), len(payoffs), p=self._weights)
        self.observe(picks, payoffs[picks], self._weights, progress)
