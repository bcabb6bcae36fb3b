"""A user's batched game, and what the checker finds in one."""

import numpy as np
import pytest
from gymnasium.spaces import Box, Discrete

import nrmdo
from nrmdo import UsageError
from tests.builders import quick_train


class Guess:
    """Seat 0 sees a coin, and wins by naming it. After a miss, seat 1 may double the loss."""

    feature_count, spaces = 2, (Discrete(2), Discrete(3))

    def __init__(self, spoil=lambda batch, turn: turn):
        self.spoil = spoil

    def start(self, episodes, rng):
        return Guesses(rng.integers(2, size=episodes), self.spoil)


class Guesses:
    def __init__(self, coins, spoil):
        self.coins, self.spoil, self.seat = coins, spoil, 0
        self.going, self.returns = np.arange(len(coins)), np.zeros(len(coins))
        self.buffer = np.zeros((len(coins), 2))  # reused, as a fast simulator would

    def turn(self):
        count = len(self.going)
        self.buffer[:count] = np.eye(2)[self.coins[self.going]] * (self.seat == 0)
        legal = np.tile([True, True, self.seat == 1], (count, 1))
        return self.spoil(self, [self.going, np.full(count, self.seat), self.buffer[:count], legal])

    def step(self, actions):
        if self.seat == 0:
            self.returns = np.where(actions == self.coins, 1.0, -1.0)
        else:
            self.returns[self.going[actions == 2]] = -2
        self.going, self.seat = self.going[self.returns[self.going] < -2 * self.seat], 1


def test_it_is_learned_judged_and_known_again(tmp_path):
    settings = {"neural_regret.gradient_steps": 40}
    run = quick_train(tmp_path / "run", "neural_regret", Guess, settings, steps=40_000)
    result = nrmdo.evaluate(run.path, Guess, steps=5000)
    assert 0 <= result["approx_exploitability"] < 0.05  # uniform play has 0.67
    other = Guess(lambda batch, turn: [*turn[:2], 2 * turn[2], turn[3]])
    with pytest.raises(UsageError, match="has changed"):
        nrmdo.train(resume=run.path, game=other, steps=50_000)


def replaced(position, change):
    return lambda batch, turn: [change(a) if n == position else a for n, a in enumerate(turn)]


def pays_again(batch, turn):
    batch.returns = batch.returns + 1
    return turn


def goes_back(batch, turn):
    return turn if len(turn[0]) else [[batch.returns.argmax()], [0], [[0, 0]], [[1, 1, 0]]]


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda batch, turn: turn[:3], "four arrays"),
        (replaced(0, lambda episodes: 0 * episodes), "each once"),
        (replaced(0, lambda episodes: episodes - 1), "each once"),
        (replaced(1, lambda seats: seats + 1), "must be 0 or 1"),
        (replaced(1, lambda seats: seats + 0.5), "not whole"),
        (replaced(2, lambda features: features[:, :1]), r"features as float64 \(32, 1\)"),
        (replaced(2, lambda features: features * np.nan), "NaN"),
        (replaced(2, lambda f: np.random.default_rng().random(f.shape)), "goes another way"),
        (replaced(3, np.zeros_like), "no legal action"),
        (replaced(3, np.ones_like), "seat 0 an action outside"),
        (pays_again, "episode that is over"),
        (goes_back, "left out"),
        (lambda batch, turn: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_the_checker_names_the_fault(spoil, fault):
    with pytest.raises(UsageError, match=fault):
        nrmdo.check_game(Guess(spoil))


@pytest.mark.parametrize("spaces", [Discrete(2), (Discrete(2), Box(0, np.inf, (1,)))])
def test_spaces_must_be_a_usable_pair(spaces):
    with pytest.raises(UsageError, match="each of the two seats"):
        nrmdo.check_game(type("Odd", (Guess,), {"spaces": spaces}))
