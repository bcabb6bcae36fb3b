"""The batched hold'em simulator against OpenSpiel, step for step."""

import numpy as np
import pytest

from nrmdo.games.catalog import load_game
from nrmdo.games.encoded import big_blind_of
from nrmdo.games.holdem.betting import betting_tree, decision_count
from nrmdo.games.sources import default_config
from nrmdo.games.states import StateBatch

COVERED = [
    "flop_holdem",
    "limit_holdem",
    "limit_holdem(numRanks=5,numSuits=3,blind=10 5,firstPlayer=2 1,stack=20 20)",
    "limit_holdem(numRounds=3,numHoleCards=3,numBoardCards=1 0 6,maxRaises=1 0 2,numSuits=2)",
    "flop_holdem(numRanks=6,numSuits=2,blind=3 3,raiseSize=0 7,numBoardCards=0 2)",
    "flop_holdem(numRounds=1,numHoleCards=1,numSuits=1,blind=0 2,numBoardCards=0 0)",
    "flop_holdem(bettingAbstraction=fc,numBoardCards=0 1)",
    "flop_holdem(blind=100 100,maxRaises=9 8)",
]


def deal_on(state, cards):
    while state.is_chance_node():
        state.apply_action(next(cards))


@pytest.mark.parametrize("name", COVERED)
def test_random_hands_are_openspiels(name, rng):
    game = load_game(name)
    batch, rules = game.start(300, rng), game.batched_rules
    assert game.feature_count == game.holdem.feature_count
    states = [game.spiel.new_initial_state() for _ in batch.returns]
    decks = [iter(cards) for cards in batch.cards.tolist()]
    while True:
        list(map(deal_on, states, decks))
        going = [state for state in states if not state.is_terminal()]
        turn = batch.turn()
        assert [states[number] for number in turn.episodes] == going
        if not going:
            break
        assert turn.seats.tolist() == [state.current_player() for state in going]
        assert np.array_equal(turn.features, [state.information_state_tensor() for state in going])
        assert np.array_equal(turn.legal, [state.legal_actions_mask() for state in going])
        observations = [state.observation_tensor() for state in going]
        assert np.array_equal(rules.observation(turn.features), observations)
        rebuilt = game.new_state()
        for action in rules.history(turn.seats[0], turn.features[0]):
            rebuilt.apply_action_with_legality_check(action)
        assert rebuilt.information_state_string() == going[0].information_state_string()
        actions = (rng.random(turn.legal.shape) * turn.legal * [0.3, 1, 1.5]).argmax(axis=1)
        batch.step(actions)
        for state, action in zip(going, actions.tolist(), strict=True):
            state.apply_action(action)
    assert batch.returns.tolist() == [state.returns()[0] for state in states]
    assert batch.returns.min() < 0 < batch.returns.max()


@pytest.mark.parametrize(
    "deck", ["numRanks=13,numSuits=4", "numRanks=13,numSuits=2", "numRanks=6", "numRanks=4"]
)
@pytest.mark.parametrize(("hole", "board"), [(2, 0), (3, 0), (3, 1), (2, 3), (2, 5), (3, 7)])
def test_showdowns_are_openspiels(deck, hole, board, rng):
    game = load_game(f"flop_holdem({deck},numHoleCards={hole},numBoardCards={board} 0,numRounds=1)")
    batch, expected = game.start(300, rng), []
    for cards in batch.cards.tolist():
        state = game.new_state()
        for action in (*cards, 1, 1):
            state.apply_action(action)
        expected.append(state.returns()[0])
    for _ in range(2):
        batch.step(np.ones(300, int))
    assert batch.returns.tolist() == expected


def test_every_deal_is_as_likely_whatever_came_before(rng):
    game = load_game("flop_holdem(numRanks=2,numSuits=2,numHoleCards=1,numBoardCards=0 1)")
    cards = game.start(120_000, rng).cards
    _, counts = np.unique(np.c_[cards[1:], cards[:-1, 0]] @ 4 ** np.arange(4), return_counts=True)
    assert counts == pytest.approx(np.full(24 * 4, 120_000 / 96), rel=0.13)


def test_limit_holdem_has_its_known_number_of_betting_decisions():
    rules = load_game("limit_holdem").holdem
    assert (betting_tree(rules).mover >= 0).sum() == decision_count(rules) == 6378


@pytest.mark.parametrize(
    "name",
    [
        "universal_poker",
        "universal_poker(betting=limit)",
        "flop_holdem(blind=100 100,maxRaises=9 9)",
        "flop_holdem(betting=nolimit)",
        "flop_holdem(bettingAbstraction=fchpa)",
        "flop_holdem(potSize=400,boardCards=2c3d4h)",
    ],
)
def test_other_poker_falls_back_to_openspiel(name, rng):
    game = load_game(name)
    assert game.holdem is None and isinstance(game.start(2, rng), StateBatch)


def test_an_acpc_file_gets_the_simulator(tmp_path):
    path = tmp_path / "flop.game"
    path.write_text(
        "GAMEDEF\nlimit\nnumPlayers = 2\nnumRounds = 2\nblind = 50 100\nraiseSize = 100 100\n"
        "firstPlayer = 1 2\nmaxRaises = 3 4\nnumSuits = 4\nnumRanks = 13\nnumHoleCards = 2\n"
        "numBoardCards = 0 3\nEND GAMEDEF\n"
    )
    config = default_config(path)
    assert load_game(config.game, config.user_parts).holdem == load_game("flop_holdem").holdem


def test_only_poker_has_a_big_blind():
    names = "flop_holdem", "universal_poker(blind=5 2)", "leduc_poker", "loss_game"
    assert [big_blind_of(load_game(name)) for name in names] == [100, 5, None, None]
