"""Small random games with perfect recall, for hypothesis."""

import random

import numpy as np
from hypothesis import strategies as st

from nrmdo.games.rules import Rules, RulesGame
from nrmdo.games.states import CHANCE, TERMINAL

ACTIONS = 3


class RandomRules(Rules):
    """Each level has a mover, and the seats that see its action. A position is the history.

    Legal actions depend on the infoset, and payoffs, chances and early ends on the whole history.
    """

    start, action_count, chance_count = (), ACTIONS, ACTIONS

    def __init__(self, levels, seed, scale):
        self.levels, self.seed, self.max_payoff = levels, seed, scale
        self.max_length, self.feature_count = len(levels), len(levels) * (ACTIONS + 1)

    def _random(self, *about):
        return random.Random(repr((self.seed, about)))

    def mover(self, position):
        ends_early = len(position) > 2 and self._random("end", position).random() < 0.2
        if ends_early or len(position) == len(self.levels):
            return TERMINAL
        return self.levels[len(position)][0]

    def actions(self, position):
        mover = self.mover(position)
        if mover == TERMINAL:
            return []
        own = self._random(position if mover == CHANCE else self._seen(position, mover))
        return sorted(own.sample(range(ACTIONS), own.choice([1, 2, 2, 3])))

    def probabilities(self, position):
        own = self._random("chances", position)
        weights = [own.uniform(0.1, 1) for _ in self.actions(position)]
        return [weight / sum(weights) for weight in weights]

    def after(self, position, action):
        assert action in self.actions(position)
        return (*position, action)

    def payoff(self, position):
        return self.max_payoff * self._random("payoff", position).choice([-1, -0.5, 0, 0.25, 1])

    def _seen(self, position, seat):
        pairs = zip(position, self.levels, strict=False)
        return tuple(
            a if seat == mover or seat in seers else ACTIONS for a, (mover, seers) in pairs
        )

    def infoset(self, position, seat):
        return f"{seat} {self._seen(position, seat)}"

    def features(self, position, seat):
        features = np.zeros((len(self.levels), ACTIONS + 1), np.float32)
        features[range(len(position)), list(self._seen(position, seat))] = 1
        return features.ravel()

    def __repr__(self):
        return f"RandomRules({self.levels}, {self.seed}, {self.max_payoff})"


_LEVEL = st.tuples(st.sampled_from([0, 1, 0, 1, CHANCE]), st.sampled_from([(), (0,), (1,), (0, 1)]))
rules = st.builds(
    RandomRules,
    st.lists(_LEVEL, min_size=1, max_size=6).filter(lambda own: any(m >= 0 for m, _ in own[:3])),
    st.integers(0, 10**6),
    st.sampled_from([1.0, 1e-3, 2e4]),
)


def game_of(rules):
    game = RulesGame("random", repr(rules), rules)
    game.rules_digest = lambda: None  # not worth caching
    return game
