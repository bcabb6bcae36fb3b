import numpy as np
import pytest
from scipy import stats

from nrmdo import UsageError
from nrmdo.arrays import SEATS, sign
from nrmdo.exact.sequence_form import value
from nrmdo.policies.policy import UNIFORM, Mixture, draw_actions
from nrmdo.rollouts.trajectories import PolicyAssignment
from tests.builders import Prefers, assignments_for, context_for, random_member, random_profile

SIMULATORS = ["compiled", "live"]
ROCK, PAPER = Prefers(0), Prefers(1)


def p_same(one, other):
    outcomes = np.union1d(one, other)
    table = [[(sample == outcome).sum() for outcome in outcomes] for sample in (one, other)]
    return stats.chi2_contingency(table).pvalue


@pytest.mark.parametrize("game", ["leduc_poker", "liars_dice", "repeated_rps", "small_battleship"])
@pytest.mark.parametrize("exploration", [0.0, 0.3])
def test_both_simulators_give_the_same_distribution_of_returns(game, exploration, rng):
    context = context_for(game)
    profile = random_profile(context.game, rng)
    compiled, live = (
        context_for(game, kind).simulator.returns(
            assignments_for(profile, 10_000, rng, exploration), rng
        )
        for kind in SIMULATORS
    )
    assert p_same(compiled, live) > 0.001
    if not exploration:
        exact = value(context.tree, context.plans(profile))
        assert live.mean() == pytest.approx(exact, abs=4 * stats.sem(live))


def test_that_comparison_notices_a_tenth_of_random_actions(rng):
    context = context_for("leduc_poker")
    profile = random_profile(context.game, rng)
    samples = [
        context.simulator.returns(assignments_for(profile, 10_000, rng, e), rng) for e in (0, 0.1)
    ]
    assert p_same(*samples) < 0.001


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_a_member_plays_its_whole_episode_and_rewards_reach_each_decision(simulator, rng):
    profile = Mixture((ROCK, PAPER), np.array([0.5, 0.5])), Mixture.of(ROCK)
    assignments = assignments_for(profile, 50, rng)
    episodes = context_for("repeated_rps", simulator).simulator.play(assignments, rng)
    paper = assignments[0].picks
    assert episodes.returns.tolist() == (4 * paper).tolist()
    assert episodes.steps == 50 * 8
    assert episodes.decisions[0].actions.tolist() == paper.repeat(4).tolist()
    for seat in SEATS:  # seat 0's rewards arrive on seat 1's moves, the last one too
        decisions = episodes.decisions[seat]
        assert decisions.rewards.tolist() == (sign(seat) * paper.repeat(4)).tolist()
        assert decisions.last.tolist() == [False, False, False, True] * 50


@pytest.mark.parametrize(
    ("game", "simulator"),
    [
        *((game, kind) for game in ("leduc_poker", "liars_dice") for kind in SIMULATORS),
        ("laser_tag(zero_sum=True,horizon=60)", "live"),
        ("zerosum(game=negotiation())", "live"),
        ("liars_dice_ir", "live"),
    ],
)
def test_actions_are_legal_and_rewards_add_up_to_each_seats_return(game, simulator, rng):
    context = context_for(game, simulator)
    assignments = assignments_for(random_profile(context.game, rng), 200, rng, exploration=0.7)
    episodes = context.simulator.play(assignments, rng)
    assert episodes.returns.any()
    for seat, decisions in enumerate(episodes.decisions):
        legal, rows = decisions.observations.legal, np.arange(len(decisions.actions))
        assert legal[rows, decisions.actions].all() and legal[rows, decisions.intended].all()
        totals = np.bincount(decisions.episodes, decisions.rewards, minlength=200)
        np.testing.assert_allclose(totals, sign(seat) * episodes.returns, atol=1e-9)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_exploration_changes_only_the_played_action_of_its_own_episodes(simulator, rng):
    picks, explores = np.zeros(2000, int), np.arange(2000) % 2
    assignments = PolicyAssignment([ROCK], picks, 0.6 * explores), PolicyAssignment([ROCK], picks)
    own, other = context_for("repeated_rps", simulator).simulator.play(assignments, rng).decisions
    assert not own.intended.any() and not other.actions.any()
    assert not own.actions[explores[own.episodes] == 0].any()
    assert (own.actions[explores[own.episodes] == 1] != 0).mean() == pytest.approx(0.4, abs=0.03)


def test_a_learner_is_asked_afresh_in_each_batch_and_once_an_infoset(rng):
    context, asked = context_for("liars_dice"), []

    class Changing:
        def probabilities(self, observations):
            asked.extend(observations.infosets.tolist())
            return self.now.probabilities(observations)

    learner = Changing()
    for _ in range(2):
        learner.now, asked = random_member(context.game, rng, "greedy"), []
        assignments = (
            PolicyAssignment([learner], np.zeros(500, int)),
            assignments_for(UNIFORM, 500, rng)[1],
        )
        decisions = context.simulator.play(assignments, rng).decisions[0]
        assert sorted(asked) == np.unique(decisions.observations.infosets).tolist()
        expected = learner.now.probabilities(decisions.observations).argmax(axis=1)
        assert decisions.actions.tolist() == expected.tolist()


def test_a_game_with_its_own_generator_still_follows_the_seed():
    simulator = context_for("zerosum(game=negotiation())").simulator

    def first_observations(seed):
        rng = np.random.default_rng(seed)
        own = simulator.play(assignments_for(UNIFORM, 5, rng), rng).decisions[0]
        return own.observations.features[0].tolist()

    assert first_observations(1) == first_observations(1) != first_observations(2)


@pytest.mark.parametrize("uniform", [0.0, 1 - 2**-53])
def test_the_extreme_draws_stay_inside_the_support(uniform):
    class Extreme:
        def random(self, shape):
            return np.full(shape, uniform)

    weights = np.array([[0, 0.3, 0.6999999, 0]], np.float32)
    assert draw_actions(weights, Extreme()).tolist() == [2 if uniform else 1]


def test_the_compiled_simulator_cannot_be_forced_on_a_large_game():
    with pytest.raises(UsageError, match="connect_four has more than"):
        context_for("connect_four", "compiled")
