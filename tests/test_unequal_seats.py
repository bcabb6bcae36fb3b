"""Every neural algorithm, on random games whose seats differ in all that they can.

The game logs what it is told to play, and the test works out by itself what a network chose.
"""

import os
import zlib
from typing import NamedTuple

import numpy as np
import pytest
import torch
from gymnasium.spaces import Box, Discrete

import nrmdo
from nrmdo.arrays import SEATS
from nrmdo.config.algorithm import ALGORITHMS
from nrmdo.policies.network import NetworkPolicy
from nrmdo.restricted.by_members import MetaActionGame
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.runs.driver.writer import RunWriter
from tests.builders import TINY, assignments_for, make_config, quick_train

FEATURES = 3
GAMES = max(int(os.environ.get("EXAMPLES", 25)) // 25, 1)  # For each method and kind of game.
METHODS = {name: (name, {}) for name in ALGORITHMS if make_config(algo=name).is_neural}
METHODS |= {"nrmdo": ("nrmdo", {"nrmdo.lift": False}), "nrmdo, unrestricted": ("nrmdo", {})}
METHODS |= {"nxdo, regret": ("nxdo", {"nxdo.solver": "regret"})}
DISCRETE_ONLY = {"neural_regret", "nxdo_va", "mmd", "psd_psro", "nrmdo, unrestricted"}


class Move(NamedTuple):
    seat: int
    features: np.ndarray
    legal: np.ndarray  # As wide as the seat's own space.
    action: np.ndarray


class UnequalSeats:
    """No observation comes twice, so each names its move in the `log`."""

    feature_count = FEATURES

    def __init__(self, boxes, rng):
        self.widths = rng.choice(np.arange(1, 6), 2, replace=False).tolist()
        is_box = rng.permutation(np.arange(2) < boxes)
        lows = [rng.uniform(-5, 5, width).astype(np.float32) for width in self.widths]
        self.spaces = tuple(
            Box(low, low + rng.integers(1, 9, len(low), np.int8)) if box else Discrete(len(low))
            for low, box in zip(lows, is_box, strict=True)
        )
        self.movers = rng.permutation([0, 1, rng.integers(2)])
        self.units = 10.0 ** rng.integers(-3, 4, 2)
        self.offsets = self.units * rng.choice([0, 30, -100], 2)
        self.stake, self.bonus = 10.0 ** rng.integers(-3, 4), rng.choice([0, 50])
        self.log = {}

    def start(self, episodes, rng):
        return _Batch(self, episodes, rng)


class _Batch:
    def __init__(self, game, count, rng):
        self.game, self.rng, self.time, self.returns = game, rng, 0, np.zeros(count)
        self.lengths = np.where(np.arange(count) % 2, 1, len(game.movers))  # Half end at once.

    def turn(self):
        game, episodes = self.game, np.flatnonzero(self.time < self.lengths)
        count, seat = len(episodes), game.movers[self.time % len(game.movers)]
        features = game.offsets[seat] + game.units[seat] * self.rng.normal(size=(count, FEATURES))
        legal = np.tile(np.arange(max(game.widths)) < game.widths[seat], (count, 1))
        if isinstance(game.spaces[seat], Discrete):
            draws = self.rng.random(legal.shape) * legal
            legal &= draws >= 0.4 * draws.max(axis=1, keepdims=True)
        self.shown = episodes, seat, features.astype(np.float32), legal
        return episodes, np.full(count, seat), *self.shown[2:]

    def step(self, actions):
        game, (episodes, seat, features, legal) = self.game, self.shown
        width, actions = game.widths[seat], actions.reshape(len(episodes), -1)
        actions = actions[:, :width] if isinstance(game.spaces[seat], Box) else actions[:, :1]
        for row in zip(features, legal[:, :width], actions, strict=True):
            game.log[row[0].tobytes()] = Move(seat, *row)
        won = np.sin(actions.sum(axis=1) + self.time) + game.bonus * (self.time == 0)
        self.returns[episodes] += game.stake * won
        self.time += 1


def in_box(space, points):
    return space.low + (points.clip(-1, 1) + 1) * (space.high - space.low) / 2


def choice(member, space, moves):
    """Returns a deterministic network's action at each move, [N, 1 or D], without its head."""
    with torch.no_grad():
        outputs = member.actor.network(torch.from_numpy(moves.features)).numpy()
    if isinstance(space, Box):
        return in_box(space, outputs[:, -space.shape[0] :])
    return np.where(moves.legal, outputs[:, -space.n :], -np.inf).argmax(axis=1)[:, None]


def stacked(moves):
    return Move(*map(np.array, zip(*moves, strict=True)))


def is_deterministic(policy):
    return isinstance(policy, NetworkPolicy) and policy.description["head"] in ("greedy", "mean")


def agree(actions, executed):
    return np.isclose(actions, executed, atol=1e-3).all(axis=-1)


def require_a_members_action(members, space, moves):
    options = np.array([choice(member, space, moves) for member in members])
    assert agree(options, moves.action).any(axis=0).all()


def require_choices_executed(game, played_game, seat, assignment, decisions):
    """Checks one seat's side of a batch of training, in the whole game or a restricted one."""
    space, observations = game.spaces[seat], decisions.observations
    moves = stacked([game.log[row.tobytes()] for row in observations.features])
    members = getattr(played_game, "populations", [(), ()])[seat]
    assert (moves.seat == seat).all()
    if members and isinstance(played_game, MetaActionGame):
        options = np.array([choice(member, space, moves) for member in members])
        chosen = options[decisions.actions, np.arange(len(moves.seat))]
    elif isinstance(space, Box):
        chosen = in_box(space, decisions.actions)
    else:
        chosen = decisions.actions[:, None]
    assert agree(chosen, moves.action).all()
    if members:
        require_a_members_action(members, space, moves)

    picks = assignment.picks[decisions.episodes]
    is_own = assignment.explorations()[decisions.episodes] == 0
    assert np.array_equal(decisions.intended[is_own], decisions.actions[is_own])
    for pick in np.unique(picks):
        policy, rows = assignment.policies[pick], np.flatnonzero(picks == pick)
        intended, saved = decisions.intended[rows], policy.as_it_plays()
        its_moves = Move(*(field[rows] for field in moves))
        if intended.ndim == 1:
            probabilities = policy.probabilities(observations[rows])
            assert (probabilities[np.arange(len(rows)), intended] > 0).all()
            assert saved.probabilities(observations[rows]) == pytest.approx(probabilities, abs=1e-6)
        if is_deterministic(saved) and not members:
            intended = in_box(space, intended) if intended.ndim == 2 else intended[:, None]
            assert agree(choice(saved, space, its_moves), intended).all()
        elif getattr(saved, "parts", ()):
            require_a_members_action(saved.parts[1:], space, its_moves)


def moves_of(profile, game, context):
    """Plays the profile from a fixed seed, and returns the game's log of it."""
    rng = np.random.default_rng(0)
    game.log.clear()
    LiveSimulator(context.game).returns(assignments_for(profile, 40, rng), rng)
    return [(move.seat, *move.features, *move.action) for move in game.log.values()]


@pytest.mark.parametrize("number", range(GAMES))
@pytest.mark.parametrize(
    ("method", "boxes"),
    [(m, boxes) for m in METHODS for boxes in ([0] if m in DISCRETE_ONLY else [0, 1, 2])],
)
def test_the_chosen_action_is_executed_and_the_saved_policy_plays_as_trained(
    method, boxes, number, tmp_path, monkeypatch, unchecked_games
):
    game = UnequalSeats(boxes, np.random.default_rng([zlib.crc32(method.encode()), boxes, number]))
    play, add, checked, trained = RolloutCollector.play, RunWriter.add, [0, 0], []

    def checking(collector, assignments, rng):
        episodes = play(collector, assignments, rng)
        for seat in SEATS:
            if len((decisions := episodes.decisions[seat]).last):
                played_game = collector._simulator._game
                require_choices_executed(game, played_game, seat, assignments[seat], decisions)
                checked[seat] += len(decisions.last)
        return episodes

    def keeping(writer, iteration, record):
        trained.append(iteration.profile)
        add(writer, iteration, record)

    monkeypatch.setattr(RolloutCollector, "play", checking)
    monkeypatch.setattr(RunWriter, "add", keeping)
    algo, settings = METHODS[method]
    quick_train(tmp_path, algo, game, TINY | settings, iterations=2)
    assert min(checked) > 20

    game.log.clear()
    saved = nrmdo.load(tmp_path, game=game)._saved
    moves = moves_of(saved.profile, game, saved.context)
    assert len(moves) >= 40 and moves == moves_of(trained[-1], game, saved.context)
