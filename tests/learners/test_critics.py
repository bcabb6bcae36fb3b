import numpy as np
import pytest

from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.regret.critics import OwnCritic, Steps, traced_returns
from nrmdo.learners.regret.joint_states import JointStates
from nrmdo.learners.regret.joint_views import LatestObservations, action_codes
from nrmdo.learners.regret.minimizer import ActionValues
from nrmdo.learners.regret.order_of_play import OrderOfPlay
from nrmdo.policies.observations import RawObservations
from nrmdo.rollouts.trajectories import PolicyAssignment
from tests.builders import context_for, make_config


@pytest.mark.parametrize(("trace", "first"), [(0.0, 1 + 3.5), (1.0, 1 + 3.5 + 1.5 * (10 - 4))])
def test_a_return_follows_the_policy_and_not_its_exploration(trace, first):
    """Two decisions. At the second the policy is worth 3.5, and plays its action 1.5 times as
    often as it was tried."""
    q = np.array([[0, 0], [2, 4]], np.float32)
    policy = np.array([[0.5, 0.5], [0.25, 0.75]], np.float32)
    places, rewards = np.array([0, 1]), np.array([1.0, 10.0])
    steps = Steps(places, places, rewards, np.array([False, True]), np.array([1.0, 1.5]))
    totals, counts = traced_returns(steps, q, policy, trace)
    assert totals == pytest.approx(np.array([[first, 0], [0, 10]]))
    assert counts.tolist() == [[1, 0], [0, 1]]


def uniform_visits(context, config, episodes, rng):
    learners = [LearnerFactory(context, config, seat, rng).regret_minimizer() for seat in (0, 1)]
    played = context.simulator.play(
        [PolicyAssignment([own], np.zeros(episodes, int)) for own in learners], rng
    )
    visits = tuple(own.visits(played.decisions[s], 0.0) for s, own in enumerate(learners))
    return visits, played.returns


@pytest.mark.parametrize("simulator", ["compiled", "live"])
def test_joint_states_follow_the_order_of_play(simulator, rng):
    """A Leduc observation ends with the bets so far, which give each decision's place."""
    context, codes = context_for("leduc_poker", simulator), action_codes(3)
    visits, returns = uniform_visits(context, make_config(), 300, rng)
    states = JointStates(visits, (np.arange(3),) * 2, LatestObservations(codes), None)
    features, count = states.features(states.rows), context.game.feature_count
    halves, movers = features[:, :-1].reshape(-1, 2, count + 3), states.movers[states.rows]
    own, other = (halves[np.arange(len(movers)), seats] for seats in (movers, 1 - movers))
    starts = np.flatnonzero(np.r_[True, states.play.last[:-1]])
    places = np.arange(len(movers)) - starts.repeat(np.diff(starts, append=len(movers)))
    assert own[:, 14:count].sum(axis=1).tolist() == places.tolist()
    assert not other[starts].any() and not own[:, count:].any()
    actions = states.listed[states.rows, states.play.tried]
    after = np.flatnonzero((np.diff(movers) != 0) & ~states.play.last[:-1])
    assert np.array_equal(other[after + 1], np.c_[own[after, :count], codes[actions[after]]])
    assert np.add.reduceat(states.play.rewards, starts) == pytest.approx(returns)


@pytest.mark.parametrize(("kept", "undone"), [(0.0, 0.25), (0.2, 0.4), (1.0, 1.0)])
def test_a_decision_is_weighted_by_the_other_seats_exploration_before_it(kept, undone, rng):
    """Kuhn poker's seats alternate. Each action of seat 0 is said to have a ratio of 1/4."""
    (first, second), _ = uniform_visits(context_for("kuhn_poker"), make_config(), 50, rng)
    play = OrderOfPlay((first._replace(ratios=first.ratios / 4), second))
    assert play.others_ratios(kept) == pytest.approx(np.where(play.movers == 1, undone, 1.0))


def test_near_ties_are_tried_in_the_share_of_choices_that_was_asked_for(rng):
    context = context_for("leduc_poker")
    config = make_config(**{"neural_regret.near_ties": 0.4, "neural_regret.critic": "own"})
    learner = LearnerFactory(context, config, 0, rng).regret_minimizer()
    (seen, _), _ = uniform_visits(context, config, 2000, rng)
    gaps = np.linspace(0, 1, len(seen.listed), dtype=np.float32)[:, None, None]
    seen = seen._replace(outputs=-gaps * np.arange(seen.listed.shape[1])[:, None] * np.ones(2, "f"))
    learner.learn(seen, ActionValues(seen.policy, seen.policy + 1), rng)
    assert learner.margin == pytest.approx(0.4, abs=0.01)
    learner.network.scale_outputs(0.0)
    learner.network.shift_outputs(np.array([0, -0.5, 0, 0, 0, -0.3]))
    everything = RawObservations(seen.codes[:1], np.ones((1, 3), bool))
    assert learner.probabilities(everything).tolist() == [[0, 1, 0]]
    assert learner.exploring().probabilities(everything)[0] == pytest.approx(
        [0, 0.8, 0.2], abs=0.02
    )


def test_many_actions_have_short_codes_that_differ():
    assert np.unique(action_codes(2000), axis=0).shape == (2000, 64)


def test_the_central_critic_finds_the_true_advantages_with_less_noise(rng):
    """Under uniform play in Kuhn poker, a first bet earns 1/2 + s and a check s - 1/4, where s is
    the card's mean result at a showdown."""
    context, config = context_for("kuhn_poker"), make_config(**{"neural_regret.hidden": [32, 32]})
    paired = config.changed("neural_regret", critic="own")
    central = LearnerFactory(context, config, 0, rng).central_critic(2, (np.arange(2),) * 2)

    def error(critic, update):
        visits, _ = uniform_visits(context, paired, 600, rng)
        q = critic.values(visits, 0, 1.0, update, rng).q
        first = ~visits[0].codes[:, 5:].any(axis=1)
        return np.square(np.diff(q[first])[:, 0] - 0.75).mean()

    errors = [
        [error(c, n) for n in range(1, 16)] for c in (central, OwnCritic(paired.neural_regret))
    ]
    assert np.mean(errors[0][8:]) < np.mean(errors[1]) / 3
