import pickle

import numpy as np
import pytest
import torch

from nrmdo import UsageError
from nrmdo.exact.sequence_form import value
from nrmdo.networks.heads import greedy, softmax
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import KeyedObservations, RawObservations
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy
from nrmdo.policies.policy import UNIFORM, Mixture
from nrmdo.policies.tabulation import Tables
from tests.builders import Prefers, context_for, perceptron, random_member, random_profile

LEGAL = np.array([[False, True, True]])


def played(head, outputs):
    return head(torch.as_tensor(outputs), torch.tensor(LEGAL)).numpy()


@pytest.mark.parametrize(
    ("values", "expected"),
    [([5.0, -3.0, -2.0], [0, 0, 1]), ([5.0, np.nan, np.nan], [0, 1, 0]), ([0.0] * 3, [0, 1, 0])],
)
def test_greedy_stays_legal(values, expected):
    assert played(greedy, [values]).tolist() == [expected]


def test_softmax_ignores_illegal_actions_and_survives_large_logits():
    logits = np.array([[5000.0, -1000.0, -1000.0 + np.log(3)]])
    np.testing.assert_allclose(played(softmax, logits), [[0, 0.25, 0.75]])


def test_a_frozen_member_shares_nothing_with_its_learner(rng):
    network = perceptron([4, 8, 3], rng)
    member, heir = NetworkPolicy.of(network, "softmax"), perceptron([4, 8, 3], rng)
    heir.blend(member.arrays, 1.0)
    observations = RawObservations(np.ones((1, 4), np.float32), LEGAL)
    expected = played(softmax, network.predict(observations.features))
    for parameter in [*network.parameters(), *heir.parameters()]:
        parameter.data.add_(torch.arange(parameter.shape[-1]))
    np.testing.assert_array_equal(member.probabilities(observations), expected)


def test_making_a_network_leaves_global_random_state_alone(rng):
    before = torch.get_rng_state()
    perceptron([4, 8, 3], rng)
    assert torch.equal(before, torch.get_rng_state())


def test_distinct_observations_map_back_to_all():
    observations = KeyedObservations(
        context_for("kuhn_poker").tree.views[0], np.array([4, 1, 4, 0, 1])
    )
    distinct, rows = observations.distinct()
    assert len(distinct.legal) == 3
    np.testing.assert_array_equal(distinct.features[rows], observations.features)


def test_a_member_is_tabulated_once_even_after_a_trip_to_a_worker(rng):
    context = context_for("kuhn_poker")
    tables, members = Tables(context.tree, 0), [random_member(context.game, rng) for _ in range(9)]
    rows = [tables.member_row(member) for member in members]
    copies = pickle.loads(pickle.dumps(members))
    assert [tables.member_row(copy) for copy in copies] == rows == list(range(9))


def test_a_mixture_is_worth_the_mean_of_its_members(rng):
    context = context_for("leduc_poker")
    profile = random_profile(context.game, rng)
    matrix = [
        [
            value(context.tree, context.plans((Mixture.of(a), Mixture.of(b))))
            for b in profile[1].members
        ]
        for a in profile[0].members
    ]
    expected = profile[0].weights @ matrix @ profile[1].weights
    assert value(context.tree, context.plans(profile)) == pytest.approx(expected)


def both_forms(context, profile):
    tabulated = TabulatedPolicy(context.game, context.tree, context.plans(profile))
    return tabulated, ReplayedPolicy(context.game, profile)


def test_members_count_by_their_own_reach():
    context = context_for("kuhn_poker")
    passes_or_bets = Mixture((Prefers(0), Prefers(1)), np.array([0.25, 0.75]))
    for policy in both_forms(context, (passes_or_bets, UNIFORM[1])):
        state = context.game.spiel.new_initial_state().child(0).child(1)
        assert policy.action_probabilities(state) == {0: 0.25, 1: 0.75}
        # Only the member that passed can face a bet.
        assert policy.action_probabilities(state.child(0).child(1)) == {0: 1.0, 1: 0.0}


@pytest.mark.parametrize("game", ["leduc_poker", "goofspiel_5", "liars_dice"])
def test_tables_say_what_the_networks_say_on_real_states(game, rng):
    context = context_for(game)
    tabulated, replayed = both_forms(context, random_profile(context.game, rng))
    for _ in range(40):
        state = context.game.spiel.new_initial_state()
        while not state.is_terminal():
            if not state.is_chance_node():
                expected = replayed.action_probabilities(state)
                assert tabulated.action_probabilities(state) == pytest.approx(expected, abs=1e-5)
            state.apply_action(rng.choice(state.legal_actions()))


def test_sampled_chance_cannot_be_replayed():
    with pytest.raises(UsageError, match="samples its chance"):
        ReplayedPolicy(context_for("zerosum(game=negotiation())").game, UNIFORM)
