"""A game is learned alike, whatever the offsets and units of its observations and rewards."""

import numpy as np
import pytest

from nrmdo.games.python.loading import code_game
from nrmdo.policies.policy import Uniform
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.rollouts.statistics import GameStatistics
from nrmdo.rollouts.trajectories import PolicyAssignment
from tests.builders import QUICK, exploitabilities, iterations, make_config
from tests.own_code import Marathon


class Gauges:
    """Each seat reads a gauge of its own, and wins the stake by naming its level, of three.

    A policy that cannot read the gauge is exploitable by 2/3 of the stake.
    """

    actions = 3

    def __init__(self, offset=0.0, unit=1.0, stake=1.0, bonus=0.0):
        self.offset, self.unit, self.stake, self.bonus = offset, unit, stake, bonus

    def start(self):
        return ()

    def player(self, state):
        return {0: "chance", 1: 0, 2: "chance", 3: 1}.get(len(state))

    def chances(self, state):
        return dict.fromkeys(range(3), 1 / 3)

    def legal_actions(self, state):
        return [0, 1, 2]

    def step(self, state, move):
        return (*state, move)

    def observe(self, state):
        return [self.offset + self.unit * (state[-1] == level) for level in range(3)]

    def returns(self, state):
        won = self.bonus + self.stake * ((state[0] == state[1]) - (state[2] == state[3]))
        return won, -won


GAMES = {
    "offsets": Gauges(offset=-5000, bonus=3000),
    "small units": Gauges(unit=1e-5, stake=1e-6),
    "large units": Gauges(offset=2e6, unit=1e4, stake=1e5, bonus=-1e8),
}
BRIEF = QUICK | {"response.steps": 3000, "self_play.steps": 3000, "ddqn.steps_per_update": 100}
BRIEF |= {"ppo.learning_rate": 0.03, "ppo.epochs": 5, "ppo.clip": 0.6, "ppo.decay": 0.0}
BRIEF |= {"ppo.entropy": 0.0, "neural_regret.learning_rate": 0.02}
METHODS = {"neural_regret": 2, "self_play": 1, "ppo": 1}  # And their iterations.


def exploitability_in_stakes(algo, game, **settings):
    context = GameContext(make_config(algo=algo), code_game("gauges", game, moves=1))
    history = iterations(METHODS[algo], algo, base=BRIEF, context=context, **settings)
    return exploitabilities(context, history[-1:])[0] / game.stake


@pytest.mark.parametrize("algo", METHODS)
@pytest.mark.parametrize("game", GAMES)
def test_offsets_and_units_do_not_hinder_learning(algo, game):
    assert exploitability_in_stakes(algo, GAMES[game]) < 0.05


@pytest.mark.parametrize("game", [Gauges(offset=-5000), Gauges(bonus=3000)])
def test_without_normalizing_an_offset_does(game):
    assert exploitability_in_stakes("self_play", game, normalize=False) > 0.3


def test_a_bonus_that_is_paid_along_the_way_is_removed_where_it_is_paid(rng):
    class Salaried(Marathon):
        def step(self, actions):
            super().step(actions)
            self.returns += 40 * self.moves

    simulator = LiveSimulator(code_game("salaried", Salaried(5), moves=1))
    played = simulator.play((PolicyAssignment.of_one(Uniform(), 50),) * 2, rng)
    centered = GameStatistics.sample(simulator).centered(played)
    assert played.returns - centered.returns == pytest.approx(np.full(50, 600.5), abs=0.25)
    for before, after in zip(played.decisions, centered.decisions, strict=True):
        assert abs(after.rewards).max() < 1.5 and abs(before.rewards).min() > 100
        removed = np.bincount(before.episodes, before.rewards - after.rewards)
        assert np.ptp(removed) < 1e-3  # It is the same in every episode, so it favours no action.


def test_a_seat_that_never_moved_in_the_sample_loses_the_bonus_too(rng):
    class Shy(Gauges):
        is_out = True

        def player(self, state):
            return None if len(state) == 2 and Shy.is_out else super().player(state)

        def returns(self, state):
            return super().returns((*state, 0, 1))

    simulator = LiveSimulator(code_game("shy", Shy(bonus=3000), moves=1))
    statistics, Shy.is_out = GameStatistics.sample(simulator), False
    played = simulator.play((PolicyAssignment.of_one(Uniform(), 20),) * 2, rng)
    assert abs(statistics.centered(played).decisions[1].rewards).max() < 1.5
