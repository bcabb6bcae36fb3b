import numpy as np
import pytest
import torch

from nrmdo import TrainingError
from nrmdo.config.learning import DdqnSettings, DistillSettings
from nrmdo.learners.buffers import ReplayBuffer, Reservoir
from nrmdo.learners.imitation.distillation import distill
from nrmdo.learners.losses import double_q_value
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.policies.network import Actor
from nrmdo.policies.observations import RawObservations
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories
from tests.builders import perceptron


def observed(values, actions=2):
    features = np.array(values, np.float32).reshape(len(values), -1)
    return RawObservations(features, np.ones((len(values), actions), bool))


def decisions_of(observations, actions, rewards, last):
    actions = np.array(actions)
    episodes = np.cumsum(last) - last
    return Trajectories(
        episodes,
        observations,
        actions,
        actions,
        np.array(rewards),
        np.array(last),
        np.arange(len(last)),
    )


def taught(decisions, rng, updates=400, **settings):
    network = perceptron([decisions.observations.features.shape[1], 32, 2], rng, scaled=True)
    learner = Ddqn(network, DdqnSettings(steps_per_update=1, batch_size=64, **settings))
    learner.learn(decisions, Progress(updates, updates, 1.0), rng)
    return learner, network


def test_the_online_network_chooses_among_legal_actions_and_the_target_values():
    online, target = torch.tensor([[9.0, -1.0, -2.0]]), torch.tensor([[7.0, -5.0, -3.0]])
    assert double_q_value(online, target, torch.tensor([[False, True, True]])).tolist() == [-5.0]


# From state 0, action 0 leads to state 1 and action 1 ends. In state 1 only action 0 is legal.
CHAIN = decisions_of(
    RawObservations(
        np.eye(2, dtype=np.float32)[[0, 1, 0]], np.array([[1, 1], [1, 0], [1, 1]], bool)
    ),
    actions=[0, 0, 1],
    rewards=[0.5, -1.5, -0.5],
    last=[False, True, True],
)


def test_q_values_converge_to_the_known_ones(rng):
    learner, network = taught(CHAIN, rng)
    q = network.predict(CHAIN.observations.features).numpy()
    assert [*q[0], q[1, 0]] == pytest.approx([-1.0, -0.5, -1.5], abs=0.05)
    assert learner.frozen().probabilities(CHAIN.observations)[:2].tolist() == [[0, 1], [1, 0]]


def test_values_do_not_travel_back_while_the_target_network_stands_still(rng):
    before = (
        perceptron([2, 32, 2], np.random.default_rng(0), scaled=True)
        .predict(CHAIN.observations.features)
        .numpy()
    )
    _, network = taught(CHAIN, rng, target_period=10**6)
    assert network.predict(CHAIN.observations.features).numpy()[0, 0] == pytest.approx(
        0.5 + before[1, 0], abs=0.05
    )


def test_chip_counts_in_the_thousands_do_not_stall_learning(rng):
    # The card decides; the stacks beside it are noise.
    cards, actions = rng.integers(2, size=(2, 2000))
    stacks = rng.uniform(5000, 20_000, (2000, 2))
    observations = observed(np.c_[cards, 1 - cards, stacks])
    decisions = decisions_of(observations, actions, 2.0 * (cards == actions) - 1, [True] * 2000)
    learner, _ = taught(decisions, rng)
    assert (learner.probabilities(observations).argmax(axis=1) == cards).mean() > 0.99


def test_a_nan_loss_stops_training(rng):
    with pytest.raises(TrainingError, match="ddqn loss became nan"):
        taught(decisions_of(observed([1]), [0], [np.nan], [True]), rng)


@pytest.mark.parametrize("chunk", [3, 30])
def test_replay_keeps_the_latest_with_their_successors_across_the_wrap(chunk, rng):
    replay = ReplayBuffer(7)
    for start in range(0, 30, chunk):
        numbers = np.arange(start, start + chunk)
        replay.add(decisions_of(observed(numbers), numbers % 2, numbers, numbers % 3 == 2))
    batch = replay.sample(300, rng)
    numbers = batch.observations.features[:, 0]
    assert set(numbers) == set(range(23, 30))
    assert (batch.rewards == numbers).all() and (batch.continues == (numbers % 3 != 2)).all()
    assert (batch.next_observations.features[:, 0] == numbers[batch.continues] + 1).all()


def test_the_reservoir_holds_early_and_late_decisions_alike(rng):
    reservoir = Reservoir(2000)
    for period in range(10):
        reservoir.add(observed([period] * 3000), np.full(3000, period), rng)
    observations, actions = reservoir.sample(50_000, rng)
    assert (observations.features[:, 0] == actions).all()
    assert np.bincount(actions) / 50_000 == pytest.approx([0.1] * 10, abs=0.025)


@pytest.mark.parametrize("settings", [{}, {"optimizer": "sgd", "learning_rate": 0.3}])
def test_distillation_recovers_the_frequencies(settings, rng):
    observations = observed([[1, 0]] * 10 + [[0, 1]] * 10, actions=3)
    observations.legal[:, 2] = False
    reservoir = Reservoir(100)
    reservoir.add(observations, np.array([0] * 2 + [1] * 8 + [0] * 7 + [1] * 3), rng)
    policy, _ = distill(
        reservoir, Actor(perceptron([2, 16, 3], rng), "softmax"), DistillSettings(**settings), rng
    )
    chances = policy.probabilities(observations)[[0, -1]]
    np.testing.assert_allclose(chances, [[0.2, 0.8, 0], [0.7, 0.3, 0]], atol=0.02)


def test_a_reservoir_with_recency_leans_to_later_decisions(rng):
    reservoir = Reservoir(1000, keeping=1.0)
    for start in range(0, 100_000, 500):
        numbers = np.arange(start, start + 500)
        reservoir.add(observed(numbers), numbers, rng)
    # A density that grows linearly has its mean at two thirds.
    assert reservoir.sample(5000, rng)[1].mean() == pytest.approx(66_667, rel=0.04)


@pytest.mark.parametrize("values", [[1, 2, 255], [0.5, -1, 300]])
def test_a_reservoir_is_restored_into_a_game_with_more_actions(values, rng):
    old, new = Reservoir(10), Reservoir(10)
    old.add(observed(values, actions=2), np.array([0, 1, 0]), rng)
    new.restore(old.snapshot())
    new.add(observed([7], actions=3), np.array([2]), rng)
    seen, actions = new.sample(200, rng)
    held = set(zip(seen.features[:, 0].tolist(), actions.tolist(), strict=True))
    assert held == set(zip([*values, 7], [0, 1, 0, 2], strict=True)) and seen.legal.all()


def test_a_weighted_reservoir_favours_late_decisions_before_it_is_full(rng):
    reservoir, numbers = Reservoir(4000, drawing=2.0), np.arange(1000)
    reservoir.add(observed(numbers), numbers, rng)
    restored = Reservoir(4000, drawing=2.0)
    restored.restore(reservoir.snapshot())
    restored.add(observed(numbers + 1000), numbers + 1000, rng)
    for own, mean in ((reservoir, 750), (restored, 1500)):
        assert own.sample(20_000, rng)[1].mean() == pytest.approx(mean, rel=0.01)


def test_a_replay_window_holds_the_latest_transitions_across_the_rings_end(rng):
    replay, numbers = ReplayBuffer(10), np.arange(7)
    for first in (0, 7):
        replay.add(decisions_of(observed(numbers), numbers + first, numbers * 0.0, numbers >= 0))
    assert set(replay.sample(200, rng, window=5).actions) == {9, 10, 11, 12, 13}
