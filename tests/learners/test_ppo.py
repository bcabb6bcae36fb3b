import numpy as np
import pytest
import torch
from gymnasium.spaces import Box, Discrete

from nrmdo.config.learning import DistillSettings, PpoSettings
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.imitation.distillation import distill
from nrmdo.learners.losses import clipped_surrogate
from nrmdo.learners.oracles.ppo import Ppo, advantages
from nrmdo.networks.heads import GaussianMixture
from nrmdo.policies.network import Actor
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import draw_actions
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories
from tests.builders import perceptron


def test_advantages_stop_at_an_episodes_end():
    rewards, values = np.array([0.0, 1.0, 5.0]), np.array([0.5, 0.25, 2.0])
    result = advantages(rewards, values, np.array([False, True, True]), 0.5)
    assert result.tolist() == [-0.25 + 0.5 * 0.75, 0.75, 3.0]


@pytest.mark.parametrize(
    ("settings", "advantage", "target"),
    [
        ({}, 2.0, 3.0),
        ({"value_lambda": 1.0}, 2.0, 8.0),
        ({"value_lambda": 1.0, "episode_discount": 0.25}, 0.5, 4.0),
    ],
)
def test_a_values_return_has_its_own_lambda_and_the_episodes_discount(
    settings, advantage, target, rng
):
    """One episode of two decisions, which are valued at 1 and 3, and then a reward of 8."""
    settings = PpoSettings(gae_lambda=0.0, **settings)
    learner = Ppo(perceptron([2, 4, 3], rng), Discrete(2), settings)
    rewards, values = np.array([[0.0, 8.0], [1.0, 3.0]])
    gains, returns = learner._estimates(rewards, values, np.array([False, True]))
    assert (gains[0], returns[0]) == (advantage, target)


def test_a_ratio_gains_nothing_past_the_clip_but_still_loses():
    ratio, advantage = torch.tensor([2.0, 2.0, 0.5, 0.5]), torch.tensor([1.0, -1.0, 1.0, -1.0])
    assert clipped_surrogate(ratio, advantage, 0.25).tolist() == [1.25, -2.0, 0.5, -0.75]


def trained(space, legal, reward, rng):
    """On one-step episodes in two states."""
    seen = RawObservations(np.eye(2, dtype=np.float32).repeat(200, 0), np.tile(legal, (400, 1)))
    settings = PpoSettings(batch_size=400, minibatch_size=200, learning_rate=0.01)
    learner = Ppo(perceptron([2, 16, Ppo.output_count(space)], rng), space, settings)
    for update in range(40):
        if isinstance(space, Box):
            actions = learner.sample(seen, rng)
        else:
            actions = draw_actions(learner.probabilities(seen), rng)
        rewards = reward(seen.features.argmax(axis=1), actions)
        batch = Trajectories(
            np.arange(400), seen, actions, actions, rewards, np.ones(400, bool), np.zeros(400, int)
        )
        learner.learn(batch, Progress(update + 1, 40, 1.0), rng)
    return learner.frozen(), seen[np.array([0, -1])]


def test_it_finds_the_best_legal_action_though_all_lose(rng):
    payoffs = np.array([[-3.0, -1.0, 9.0], [-1.0, -2.0, 9.0]])
    policy, seen = trained(Discrete(3), [True, True, False], lambda s, a: payoffs[s, a], rng)
    assert policy.probabilities(seen).tolist() == [[0, 1, 0], [1, 0, 0]]


def test_it_finds_the_best_point_and_freezes_without_noise(rng):
    goals = np.array([[0.5, -0.3], [-0.6, 0.2]])
    policy, seen = trained(
        Box(-1, 1, (2,)), [True, True], lambda s, a: -np.square(a - goals[s]).sum(axis=1), rng
    )
    np.testing.assert_allclose(policy.sample(seen, rng), goals, atol=0.1)
    assert np.array_equal(policy.sample(seen, rng), policy.sample(seen, rng))


def line(count):
    return RawObservations(np.ones((count, 1), np.float32), np.ones((count, 1), bool))


def test_the_density_is_that_of_the_draws(rng):
    actor = Actor(perceptron([1, 8, 4 * 3], rng), "gaussians")
    actor.network.scale_outputs(3)
    points = np.linspace(-12, 12, 2401, dtype=np.float32)[:, None]
    mixture = GaussianMixture.of(actor.outputs(line(2401)), 1)
    density = mixture.log_density(torch.tensor(points)).exp().numpy()
    draws = actor.sample(line(20_000), rng)
    for edge in (-1, 0, 1, 12):
        assert density[points[:, 0] < edge].sum() / 100 == pytest.approx(
            np.mean(draws < edge), abs=0.015
        )


def test_a_continuous_average_keeps_both_modes(rng):
    reservoir = Reservoir(1000)
    reservoir.add(line(1000), np.float32([[-0.7]] * 250 + [[0.6]] * 750), rng)
    actor = Actor(perceptron([1, 16, 4 * 3], rng), "gaussians")
    policy, _ = distill(reservoir, actor, DistillSettings(updates=300, batch_size=256), rng)
    draws = policy.sample(line(4000), rng)
    assert np.mean(abs(draws + 0.7) < 0.2) == pytest.approx(0.25, abs=0.05)
    assert np.mean(abs(draws - 0.6) < 0.2) == pytest.approx(0.75, abs=0.05)
