"""The poker torso, and what its critic sees."""

import itertools

import numpy as np
import pytest

import nrmdo
from nrmdo.config.encoding import PLAIN
from nrmdo.evaluation.external.programs import SYMMETRY_FILE, extra_files
from nrmdo.games.catalog import load_game
from nrmdo.games.holdem.betting import betting_tree
from nrmdo.games.holdem.hands import CATEGORY_SHIFT, FLUSH, strengths
from nrmdo.learners.defaults import poker_defaults
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.regret.joint_states import JointStates
from nrmdo.learners.regret.joint_views import BothHands
from nrmdo.learners.regret.minimizer import ActionValues
from nrmdo.learners.torso_choice import chosen_torso
from nrmdo.networks.torsos.poker.hands import Hands
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.rollouts.context import GameContext
from tests.builders import assignments_for, make_config

GAMES = ["flop_holdem", "limit_holdem(numRanks=7)", "flop_holdem(numHoleCards=1,numSuits=3)"]


def dealt(name, rng, hands=300, **settings):
    """The game's rules, a seat's factory, and episodes of uniform play."""
    config = make_config(name, "nrmdo", max_histories=0, **settings)
    context = GameContext(config)
    episodes = context.simulator.play(
        assignments_for((Mixture.of(Uniform()),) * 2, hands, rng), rng
    )
    return context.game.layout.rules, LearnerFactory(context, config, 0, rng), episodes


@pytest.mark.parametrize("hand_strength", [True, False])
@pytest.mark.parametrize("name", GAMES)
def test_renaming_the_suits_changes_nothing(name, hand_strength, rng):
    rules, factory, episodes = dealt(name, rng, hand_strength=hand_strength)
    network, features = factory.network(3, (16,)), episodes.decisions[1].observations.features
    outputs = network.predict(features).numpy()
    cards = features[:, rules.card_columns].reshape(len(features), -1, rules.suits)
    for suits in itertools.permutations(range(rules.suits)):
        renamed = features.copy()
        renamed[:, rules.card_columns] = cards[..., suits].reshape(len(features), -1)
        assert np.array_equal(network.predict(renamed).numpy(), outputs)
    assert len(np.unique(outputs, axis=0)) > len(outputs) / 4


@pytest.mark.parametrize("name", GAMES)
def test_every_point_of_the_betting_has_features_of_its_own(name, rng):
    rules, factory, _ = dealt(name, rng, 1)
    torso, tree = factory.network(3, (16,)).torso, betting_tree(rules)
    moves = tree.features[tree.mover >= 0, : 2 * rules.max_moves]
    nodes = torso.nodes(torso.nodes.moves.new_tensor(moves))[:, 0]
    assert nodes.tolist() == list(range(len(moves)))
    assert len(torso.nodes.features.unique(dim=0)) == len(moves)


@pytest.mark.parametrize("board", [(0, 21, 50), (12, 13, 39), (4, 24, 44)])  # The last is suited.
def test_a_hand_is_ranked_as_a_showdown_ranks_it(board, rng):
    rules, factory, _ = dealt("flop_holdem", rng, 1)
    holdings = np.array(list(itertools.combinations(np.setdiff1d(range(52), board), 2)))
    features = np.zeros((len(holdings), rules.feature_count), np.float32)
    features[np.arange(len(holdings))[:, None], rules.hole_columns.start + holdings] = 1
    features[:, rules.board_columns.start + np.array(board)] = 1
    codes = factory.network(3, (16,)).coded(features)[:, 1:]
    strength = strengths(holdings, np.array(board), 4)
    beaten = (np.sign(strength[:, None] - strength) + 1).mean(axis=1) / 2
    has_flushes = (strength >> CATEGORY_SHIFT == FLUSH).any()
    assert codes[:, Hands.SHARE_BEATEN] == pytest.approx(beaten, abs=0.02 if has_flushes else 1e-6)
    assert codes[:, -1].tolist() == (strength >> CATEGORY_SHIFT).tolist()


def test_the_critic_knows_who_is_ahead_but_not_the_cards_of_a_seat_that_has_yet_to_move(rng):
    rules, factory, episodes = dealt("flop_holdem", rng, 1000)
    learner = factory.regret_minimizer()
    visits = tuple(learner.visits(decisions, 0.0) for decisions in episodes.decisions)
    states = JointStates(visits, (np.arange(3),) * 2, BothHands(rules), learner.network)
    play, (mine, theirs) = states.play, np.hsplit(states.features(states.rows)[:, 1:], 2)
    is_first = np.roll(play.last, 1)
    assert not theirs[is_first].any() and theirs[~is_first, 0].all()
    assert np.array_equal(mine[:, Hands.BOARD], theirs[:, Hands.BOARD])
    actions = states.listed[states.rows, play.tried]
    shown_down = play.last & (actions != 0)
    lead = ((mine - theirs)[:, Hands.SHARE_BEATEN] * (1 - 2 * play.movers))[shown_down]
    assert len(lead) > 100 and np.array_equal(np.sign(lead), np.sign(play.rewards[shown_down]))


def test_nrmdo_learns_flop_holdem_on_a_small_deck(tmp_path):
    game, quick = (
        "flop_holdem(numRanks=5)",
        {"batch_size": 256, "gradient_steps": 6, "critic_steps": 4},
    )
    run = nrmdo.train("nrmdo", game, steps=80_000, out=tmp_path, settings={"neural_regret": quick})
    assert run.config["torso"] == "poker"
    uniform = nrmdo.evaluate("random", game)["exploitability"]
    assert run.metrics[-1]["exploitability"] < uniform / 2


def test_a_history_is_never_given_to_the_torso_that_would_ignore_it():
    config = make_config("limit_holdem", "nrmdo", max_histories=0, history=2)
    context = GameContext(config)
    assert chosen_torso(context, config, ()) == "mlp"
    with pytest.raises(nrmdo.UsageError, match="reads no history"):
        chosen_torso(context, config.model_copy(update={"torso": "poker"}), ())


def test_balance_draws_the_rare_points_of_the_betting_more_often(rng):
    def rare_share(balance):
        _, factory, episodes = dealt("flop_holdem", rng, **{"neural_regret.balance": balance})
        learner, drawn = factory.regret_minimizer(), []
        visits, loss = learner.visits(episodes.decisions[0], 0.0), learner.regression._loss

        def recorded(idle_weight, codes, shares, *targets):
            drawn.append(float(shares[codes[:, 0] > 0].sum()))  # Node 0 is the first decision.
            return loss(idle_weight, codes, shares, *targets)

        learner.regression._loss = recorded
        learner.learn(visits, ActionValues(visits.policy, visits.policy), rng)
        return np.mean(drawn)

    assert rare_share(0.0) < 0.7 < 0.9 < rare_share(1.0)


def test_more_rounds_of_betting_have_defaults_of_their_own():
    two, four = (
        poker_defaults(GameContext(make_config(name, "nrmdo")), "poker")
        for name in ("flop_holdem", "limit_holdem")
    )
    assert two["neural_regret.tremble"] < four["neural_regret.tremble"] == 1
    assert two["neural_regret.balance"] > four["neural_regret.balance"]


def test_an_export_says_that_it_is_symmetric_only_if_every_member_is(rng):
    name, extras = "flop_holdem(numRanks=3)", []
    for torso in ("poker", "mlp"):
        _, factory, _ = dealt(name, rng, 1, torso=torso)
        member = NetworkPolicy.of(factory.network(3, (4,)), "softmax")
        profile = Mixture.of(Uniform()), Mixture.of(member)
        extras.append(extra_files(load_game(name), [], PLAIN, profile).get(SYMMETRY_FILE))
    assert extras == ["true", None]
