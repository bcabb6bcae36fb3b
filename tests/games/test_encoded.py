"""The features of `history` and `view`, against ones that are laid out as the docs say."""

import numpy as np
import pyspiel
import pytest
from gymnasium.spaces import Box, Discrete

from nrmdo.arrays import SEATS
from nrmdo.config.encoding import Encoding
from nrmdo.errors import UsageError
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.games.catalog import load_game
from nrmdo.games.encoded import encoded
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.games.python.loading import code_game
from nrmdo.games.spaces import in_space
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy
from nrmdo.policies.policy import UNIFORM, Mixture
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.live import LiveSimulator
from tests.builders import (
    ByTheDocs,
    assignments_for,
    make_config,
    openspiel_nash_conv,
    random_member,
    random_profile,
)
from tests.games.test_notes import Echo

DICE, HEX = "liars_dice(dice_sides=3)", "dark_hex(num_rows=2,num_cols=2)"


def context_with(game, **settings):
    return GameContext(make_config(game, **settings))


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        ("kuhn_poker", {"history": 3}),
        ("leduc_poker(suit_isomorphism=True)", {"history": 2, "view": "observation"}),
        (DICE, {"view": "observation"}),
        (DICE, {"history": 2, "view": "observation", "max_histories": 0}),
        (HEX, {"history": 2, "view": "observation", "max_histories": 0}),
        (HEX, {"history": 1, "max_histories": 0}),
    ],
)
def test_exploitability_is_openspiels(game, settings, rng):
    context = context_with(game, **settings)
    assert (context.tree is None) == ("max_histories" in settings)
    members = [random_member(context.game, rng) for _ in SEATS]

    def play(features, legal, seat):
        return members[seat].probabilities(RawObservations(features, legal))

    theirs = openspiel_nash_conv(context.base_game.spiel, ByTheDocs(play, *context.encoding))
    ours = exact_results(context, tuple(map(Mixture.of, members)))["nash_conv"]
    assert ours == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("game", [DICE, "clone_leduc(clones=2)"])
def test_a_replayed_policy_plays_as_the_compiled_one(game, rng):
    context = context_with(game, history=2, view="observation")
    profile, spiel = (Mixture.of(random_member(context.game, rng)),) * 2, context.base_game.spiel
    tabulated = TabulatedPolicy(context.base_game, context.tree, context.plans(profile))
    replayed = ReplayedPolicy(context.game, profile)
    for _ in range(30):
        state = spiel.new_initial_state()
        while not state.is_terminal():
            if not state.is_chance_node():
                expected = tabulated.action_probabilities(state)
                assert replayed.action_probabilities(state) == pytest.approx(expected, abs=1e-5)
            state.apply_action(rng.choice(state.legal_actions()))


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        (DICE, {}),
        (DICE, {"max_histories": 0}),
        (DICE, {"simulator": "live", "shards": 3}),
        ("loss_game", {}),
        ("classic/tictactoe-v3", {"shards": 1}),
    ],
)
def test_each_simulator_gives_a_seat_what_it_saw_and_played(game, settings, rng):
    context = context_with(game, history=2, view="observation", **settings)
    count = context.game.viewed.feature_count
    # A member that explores has played other actions than it intended.
    profile = UNIFORM if game == "loss_game" else random_profile(context.game, rng)
    episodes = context.simulator.play(assignments_for(profile, 12, rng, exploration=0.7), rng)
    for decisions, space in zip(episodes.decisions, context.game.spaces, strict=True):
        features, actions = decisions.observations.features, decisions.actions
        codes = in_space(space, actions) if isinstance(space, Box) else np.eye(space.n)[actions]
        entries = np.column_stack([features[:, :count], codes, np.ones(len(codes))])
        for age, found in enumerate(np.split(features[:, count:], 2, axis=1), 1):
            is_made = np.roll(decisions.episodes, age) == decisions.episodes
            assert found == pytest.approx(
                np.roll(entries, age, axis=0) * is_made[:, None], abs=1e-6
            )
        assert features[:, count:].any()


def test_seats_with_unequal_spaces_use_the_first_columns_of_an_action(rng):
    class Unequal(Echo):
        def action_space(self, agent):
            return Box(2, 4, (2,)) if agent == "a" else Discrete(3)

    game = encoded(code_game("unequal", Unequal), Encoding(history=1))
    played = LiveSimulator(game).play(assignments_for(UNIFORM, 1, rng), rng).decisions
    first, second = (decisions.observations.features[1, 2:] for decisions in played)
    assert first == pytest.approx([*(3 + played[0].actions[0]), 0, 1])
    assert second.tolist() == [*np.eye(3)[played[1].actions[0]], 1]


@pytest.mark.parametrize(
    "name",
    [
        "liars_dice(numdice=2,bidding_rule=reset-quantity)",
        "phantom_ttt",
        "phantom_ttt(gameversion=abrupt)",
        "dark_hex(gameversion=adh)",
    ],
)
def test_batched_rules_give_openspiels_observation_tensor(name, rng):
    game = load_game(name)
    batch = game.on_states().with_view("both").start(40, rng)
    while len((turn := batch.turn()).seats):
        states = zip(batch.states(range(len(turn.seats))), turn.seats, strict=True)
        theirs = [state.observation_tensor(seat) for state, seat in states]
        own, observation = np.split(turn.features, [game.feature_count], axis=1)
        assert game.with_view("observation").in_view(own).tolist() == theirs == observation.tolist()
        batch.step((rng.random(turn.legal.shape) * turn.legal).argmax(axis=1))


def test_the_cache_keeps_each_view_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("NRMDO_CACHE", str(tmp_path))
    views = ("observation", "auto") * 2  # the last two come from the cache
    trees = [context_with(DICE, view=view).tree for view in views]
    observed, own, observed_again, own_again = (tree.views[0].features for tree in trees)
    assert np.array_equal(observed, observed_again) and np.array_equal(own, own_again)
    assert own.shape == observed.shape and own.sum() > observed.sum()


def test_an_observation_that_differs_within_an_infoset_has_no_exact_result(monkeypatch):
    def peek(view, game, example):
        return lambda state, seat: np.float32([state.history()[1 - seat]])

    game = SpielGame("kuhn_poker", pyspiel.load_game("kuhn_poker"))
    game.identity = "kuhn_poker"
    monkeypatch.setattr("nrmdo.games.openspiel.game.feature_reader", peek)
    context = GameContext(make_config(view="observation"), game)
    assert not context.is_exact and "within one information state, with view=" in context.describe()
    assert GameContext(make_config(), game).is_exact


def test_a_history_too_large_for_the_tree_is_named(monkeypatch):
    monkeypatch.setattr("nrmdo.exact.trees.observations.MAX_VIEW_BYTES", 1000)
    assert context_with("kuhn_poker", history=2).is_exact
    assert "with history=3, more observations" in context_with("kuhn_poker", history=3).describe()


def test_the_layout_is_that_of_the_current_observation():
    game = load_game("loss_game")
    game.layout = object()
    assert encoded(game, Encoding(history=2)).layout is game.layout


@pytest.mark.parametrize(
    ("game", "settings", "message"),
    [
        ("kuhn_poker", {"history": -1}, "Bad value -1 for history"),
        ("kuhn_poker", {"history": 1.5}, "Bad value 1.5 for history"),
        ("kuhn_poker", {"history": True}, "Bad value True for history"),
        ("kuhn_poker", {"view": "both"}, "Unknown view 'both'"),
        ("chess", {"history": 100}, "Set history to 41 or less"),
        ("liars_dice_ir", {"view": "observation"}, "needs an observation tensor"),
    ],
)
def test_bad_values_are_refused(game, settings, message):
    with pytest.raises(UsageError, match=message):
        context_with(game, **settings)
