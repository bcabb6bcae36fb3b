"""The judge of flops against OpenSpiel and the compiled tree on small decks, and known figures."""

import numpy as np
import pytest

from nrmdo.evaluation.bots.poker import PokerBot
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.flop_judge import FlopJudge
from nrmdo.learners.factory import LearnerFactory
from nrmdo.policies.delegates import MaskedPolicy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Member, Mixture, Uniform
from nrmdo.rollouts.context import GameContext
from tests.builders import (
    ByTheDocs,
    context_for,
    make_config,
    openspiel_nash_conv,
    random_member,
    random_profile,
    treeless,
)

TWO_CARDS = "flop_holdem(numRanks=3,numSuits=2,numBoardCards=0 1,maxRaises=1 1)"
ONE_CARD = "flop_holdem(numRanks=3,numSuits=2,numHoleCards=1,numBoardCards=0 2,maxRaises=1 2)"
ONE_ROUND = "flop_holdem(numRanks=2,numSuits=3,numRounds=1,numBoardCards=1 0,firstPlayer=2 1)"
NO_BOARD = "flop_holdem(numRanks=3,numSuits=2,numRounds=1,numBoardCards=0 0)"
SHORT_DECK = "flop_holdem(numRanks=6,numSuits=2)"  # It has flushes, and 220 flops.
EXACT = "nash_conv", "exploitability", "value"


def both_seats(member):
    return (Mixture.of(member),) * 2


def judged(context, profile):
    results = FlopJudge(context, profile).exact_results()
    return {key: results[key] for key in EXACT}


@pytest.mark.parametrize("name", [TWO_CARDS, ONE_CARD])
def test_nash_conv_is_openspiels(name, rng):
    context = treeless(name)
    members = [random_member(context.game, rng) for _ in range(2)]
    policy = ByTheDocs(lambda *seen: members[seen[2]].probabilities(RawObservations(*seen[:2])))
    expected = openspiel_nash_conv(context.game.spiel, policy)
    result = judged(context, tuple(map(Mixture.of, members)))
    assert result["nash_conv"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", [TWO_CARDS, ONE_CARD, ONE_ROUND, NO_BOARD])
def test_a_mixture_counts_each_member_by_its_own_reach(name, rng):
    first, second = random_profile(treeless(name).game, rng)
    masked = MaskedPolicy.of(first.members[0], first.members[1:])
    profile = first, Mixture((*second.members, masked), np.array([0.2, 0.3, 0.5]))
    expected = exact_results(context_for(name), profile)
    assert judged(treeless(name), profile) == pytest.approx(expected, abs=1e-4)


def test_a_policy_with_another_view_and_a_history(rng):
    settings = {"view": "observation", "history": 3}
    context = GameContext(make_config(ONE_CARD, max_histories=0, **settings))
    profile = random_profile(context.game, rng)
    expected = exact_results(GameContext(make_config(ONE_CARD, **settings)), profile)
    assert judged(context, profile) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("rule", "expected"), [("fold", 75), ("call", 38.8305), ("raise", 112.6461), (None, 152.2265)]
)
def test_fixed_policies_have_their_known_exploitability(rule, expected):
    context = context_for("flop_holdem")
    result = judged(context, both_seats(PokerBot.of(rule, context.game) if rule else Uniform()))
    assert result["exploitability"] == pytest.approx(expected, abs=1e-4)


def test_flop_holdem_has_its_known_sizes():
    flops = context_for("flop_holdem").flops
    assert (flops.count, len(flops.distinct_boards[0])) == (22_100, 1755)
    assert (flops.hand_classes.max() + 1, sum(flops.infosets)) == (169, 1_819_282_608)


def test_symmetry_changes_no_result():
    context = treeless(SHORT_DECK)
    bot, unknown = (PokerBot.of("pairs", context.game) for _ in range(2))
    unknown.is_suit_symmetric = False
    with_it, without = (
        FlopJudge(context, (Mixture((member, Uniform()), np.array([0.7, 0.3])),) * 2)
        for member in (bot, unknown)
    )
    assert with_it.is_symmetric and not without.is_symmetric
    assert np.hstack(with_it.verdict()) == pytest.approx(np.hstack(without.verdict()), abs=1e-9)


class ByFeatures(Member):
    """Hides all that its part could tell the judge, and shows it only the features."""

    def probabilities(self, observations):
        plain = RawObservations(observations.features, observations.legal)
        return self.parts[0].probabilities(plain)


def test_poker_networks_get_the_same_result_by_their_quicker_way(rng):
    context = treeless("flop_holdem(numRanks=5,numSuits=2,maxRaises=2 2)")

    def network(head, hand_strength=True):
        config = make_config(context.game.name, torso="poker", hand_strength=hand_strength)
        built = LearnerFactory(context, config, 0, rng).network(3, [16])
        built.scale_outputs(10.0)
        return NetworkPolicy.of(built, head)

    masked = MaskedPolicy.of(network("softmax"), [network("greedy"), network("greedy", False)])
    members, weights = (network("regret_matching"), masked), np.array([0.4, 0.6])
    hidden = tuple(ByFeatures({}, {}, (member,)) for member in members)
    quick, plain = (FlopJudge(context, (Mixture(m, weights),) * 2) for m in (members, hidden))
    assert quick.is_symmetric and not plain.is_symmetric
    assert np.hstack(quick.verdict()) == pytest.approx(np.hstack(plain.verdict()), abs=1e-3)


def test_a_dueling_poker_network_is_symmetric_too(rng):
    context = treeless(TWO_CARDS)
    factory = LearnerFactory(context, make_config(TWO_CARDS, torso="poker"), 0, rng)
    member = NetworkPolicy.of(factory.network(3, [16], heads=1, dueling=True), "softmax")
    quick, plain = (
        FlopJudge(context, (Mixture.of(m),) * 2) for m in (member, ByFeatures({}, {}, (member,)))
    )
    assert quick.is_symmetric
    assert np.hstack(quick.verdict()) == pytest.approx(np.hstack(plain.verdict()), abs=1e-3)


def test_a_false_claim_of_symmetry_is_not_believed(rng, caplog, monkeypatch):
    context = treeless(TWO_CARDS)
    profile = both_seats(member := random_member(context.game, rng))
    monkeypatch.setattr(type(member), "is_suit_symmetric", True)
    expected = exact_results(context_for(TWO_CARDS), profile)
    assert judged(context, profile) == pytest.approx(expected, abs=1e-4)
    assert "not symmetric in suits" in caplog.text


def test_a_policy_that_never_sees_a_flop_cannot_deviate_there():
    context = treeless(SHORT_DECK)
    verdict = FlopJudge(context, both_seats(PokerBot.of("fold", context.game))).verdict()
    assert np.hstack(verdict) == pytest.approx([-50, 150, 0, 0, 0])


def test_the_bound_estimates_the_gain_on_the_flop_without_bias():
    context = treeless(SHORT_DECK)
    judge = FlopJudge(context, both_seats(PokerBot.of("pairs", context.game)))
    exact = judge.exact_results()
    whole = exact["approx_exploitability"]
    assert 0 < whole < exact["exploitability"]
    bounds = [judge.bound(30, np.inf, np.random.default_rng(seed)) for seed in range(40)]
    errors = np.array([bound["approx_exploitability"] - whole for bound in bounds])
    intervals = np.array([bound["approx_exploitability_ci95"] for bound in bounds])
    assert (abs(errors) < intervals).mean() >= 0.85 and abs(errors.mean()) < intervals.mean() / 4
    assert intervals.mean() < 3 * errors.std()
    everywhere = judge.bound(1000, np.inf, np.random.default_rng(0))
    assert everywhere == pytest.approx({key: exact[key] for key in everywhere})


@pytest.mark.parametrize(
    "name", ["limit_holdem", "flop_holdem(numHoleCards=3)", "flop_holdem(numBoardCards=1 2)"]
)
def test_other_holdem_has_no_judge(name):
    assert context_for(name).flops is None
