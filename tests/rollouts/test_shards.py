"""Live episodes cut into shards, and what is sent for them."""

import pickle
from functools import partial

import numpy as np
import pytest

import nrmdo
from nrmdo.parallel.payloads import MissingMembers, Receiver, Sender
from nrmdo.policies.delegates import MetaActionPolicy
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.shards import ShardedSimulator
from nrmdo.rollouts.trajectories import PolicyAssignment
from tests.builders import Prefers, context_for, make_config, numbers, quick_train, random_member
from tests.own_code import Pennies

LIVE = {"max_histories": 0, "approx.period": 0}


class Here:
    """A pool of that size, in this process."""

    def __init__(self, game, size):
        self.game, self.size, self.jobs = game, size, []

    def gather(self, jobs):
        self.jobs += jobs
        return [job(self.game) for job in jobs]


def test_each_episode_keeps_its_own_players_whoever_plays_its_shard(rng):
    game, picks = context_for("kuhn_poker").game, rng.integers(2, size=(2, 101))
    assignments = tuple(PolicyAssignment([Prefers(0), Prefers(1)], own) for own in picks)
    results = []
    for pool in (None, Here(game, 3), Here(game, 50)):
        episodes = ShardedSimulator(game, 8, pool).play(assignments, np.random.default_rng(1))
        assert pool is None or len(pool.jobs) == min(pool.size, 8)
        for seat, own in enumerate(episodes.decisions):
            assert (own.actions == picks[seat, own.episodes]).all()
            assert (np.diff(own.episodes) >= 0).all() and own.last.sum() == 101
        assert (episodes.returns[(picks[0] == 1) & (picks[1] == 0)] == 1).all()
        again = ShardedSimulator(game, 8, pool).returns(assignments, np.random.default_rng(1))
        results += [episodes.returns.tolist(), again.tolist()]
    assert all(own == results[0] for own in results)


def test_a_member_goes_to_a_worker_once_and_a_new_worker_asks_for_it(rng):
    game, sender, worker = context_for("kuhn_poker").game, Sender(), Receiver()
    members = [random_member(game, rng) for _ in range(3)]
    first, second = (MetaActionPolicy.of(own, members[2:]) for own in members[:2])
    (payload,) = sender.payloads([partial(print, first)])
    assert len(payload.attached) == 3 and worker.unpickle(payload).args[0].parts[1].arrays
    (payload,) = sender.payloads([partial(print, first, second)])
    assert len(payload.attached) == 2  # the second, and its own chooser
    assert worker.unpickle(payload).args[1].fingerprint == second.fingerprint
    (payload,) = sender.payloads([partial(print, first, second)])
    assert len(pickle.dumps(payload)) < 500 and not isinstance(
        worker.unpickle(payload), MissingMembers
    )
    lacking = (newcomer := Receiver()).unpickle(payload)
    assert len(lacking.numbers) == 5
    assert len(newcomer.unpickle(sender.attaching(payload, lacking.numbers)).args) == 2


def test_only_a_game_that_python_steps_is_cut_up_unasked(tmp_path):
    assert GameContext(make_config("connect_four")).shards == 1
    assert GameContext(make_config("connect_four", shards=5)).shards == 5
    assert quick_train(tmp_path / "a", "nfsp", Pennies, iterations=1).config["shards"] == 1
    assert quick_train(tmp_path / "b", "nfsp", Pennies, LIVE, iterations=1).config["shards"] == 8


def test_workers_change_no_number_in_training_or_evaluation(tmp_path):
    settings = LIVE | {"approx.period": 5, "approx.steps": 5000, "shards": 4}
    one, three = (
        quick_train(tmp_path / str(n), "sp_psro", Pennies, settings, iterations=2, workers=n)
        for n in (1, 3)
    )
    assert numbers(one.path) == numbers(three.path) and "approx_steps" in one.metrics[0]

    def heads(features, legal, seat):
        return np.tile([1.0, 0.0], (len(legal), 1))

    here, there = (nrmdo.match(one, heads, episodes=400, workers=n) for n in (1, 2))
    assert here == there and not here["exact"]


def test_the_judge_finds_the_known_gain_through_shards(tmp_path):
    run = quick_train(tmp_path / "live", "nfsp", "kuhn_poker", LIVE | {"shards": 4}, iterations=1)
    exact = nrmdo.evaluate(run.to_openspiel()[1], "kuhn_poker")["exploitability"]
    found = nrmdo.evaluate(run, steps=40_000, episodes=20_000)["approx_exploitability"]
    assert found == pytest.approx(exact, abs=0.04) and exact > 0.2
