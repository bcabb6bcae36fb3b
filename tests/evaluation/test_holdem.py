"""Hold'em through the public functions: exact results, units, bots, duplicate matches and play."""

import json
import logging

import numpy as np
import pyspiel
import pytest
from open_spiel.python.policy import UniformRandomPolicy

import nrmdo
from nrmdo.evaluation.bots.stock import stock_profile
from nrmdo.evaluation.external.functions import function_profile
from nrmdo.evaluation.external.openspiel import openspiel_profile
from nrmdo.evaluation.flop_judge import FlopJudge
from nrmdo.evaluation.head_to_head import head_to_head
from nrmdo.games.catalog import load_game
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Mixture
from tests.builders import MEASURED, TINY, context_for, output_of, quick_train, treeless

SMALL = "flop_holdem(numRanks=5,numSuits=2,maxRaises=2 2)"  # It is too large to compile.
TINY_DECK = "flop_holdem(numRanks=3,numSuits=2,numHoleCards=1,numBoardCards=0 1,maxRaises=1 1)"


def calls(features, legal, seat):
    return np.eye(3)[np.ones(len(legal), int)]


class Calls(pyspiel.Bot):
    def __init__(self, seat):
        pyspiel.Bot.__init__(self)

    def step(self, state):
        return 1


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "flop"
    return quick_train(out, "nrmdo", SMALL, TINY | MEASURED, iterations=3, against=["bot:call"])


def test_training_logs_a_bound_and_ends_with_the_exact_result(run):
    first, second, last = run.metrics
    assert first["approx_exploitability"] > first["approx_exploitability_ci95"] > 0
    assert "exploitability" not in first and "approx_exploitability" not in second
    assert last["exploitability"] > last["approx_exploitability"] > 0
    assert nrmdo.evaluate(run)["exploitability"] == pytest.approx(last["exploitability"])
    assert last["against/bot:call/episodes"] > 1000


def test_the_bound_on_flops_has_the_keys_of_a_learned_one(run):
    learned, on_flops = nrmdo.evaluate(run, steps=200, episodes=20), nrmdo.evaluate(run)
    assert on_flops.keys() - learned.keys() == {"approx_flops"} and learned.keys() < on_flops.keys()
    assert run.metrics[0]["approx_episodes"] == run.metrics[0]["approx_steps"] == 0


def test_a_period_of_0_measures_nothing(tmp_path):
    (record,) = quick_train(tmp_path / "run", "nrmdo", SMALL, TINY, iterations=1).metrics
    assert not [key for key in record if "exploitability" in key]


def test_steps_for_a_bound_that_learns_nothing_get_a_warning(tmp_path, caplog):
    quick_train(tmp_path / "run", "nrmdo", SMALL, TINY | {"approx.steps": 50}, iterations=1)
    assert "approx.steps has no effect" in caplog.text


def test_a_slow_exact_result_is_left_to_evaluate(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(FlopJudge, "forecast", lambda self: 7200.0)
    with caplog.at_level(logging.INFO):
        slow = quick_train(tmp_path / "run", "nrmdo", SMALL, TINY | MEASURED, iterations=1)
    assert "exploitability" not in slow.metrics[-1] and "about 2 hours" in caplog.text
    bounded = nrmdo.evaluate(slow)
    assert "exploitability" not in bounded and "raise --minutes" in caplog.text
    assert nrmdo.evaluate(slow, minutes=121)["exploitability"] > bounded["approx_exploitability"]


def test_workers_change_no_number(run, monkeypatch):
    monkeypatch.setattr("nrmdo.evaluation.flop_judge._BATCH_HOLDINGS", 1000)
    alone, shared = (nrmdo.evaluate(run, workers=count)["nash_conv"] for count in (1, 2))
    assert shared == pytest.approx(alone, abs=1e-4)


def test_outside_policies_are_judged_like_the_bots():
    expected = nrmdo.evaluate("bot:call", SMALL)
    assert nrmdo.evaluate(calls, SMALL)["nash_conv"] == pytest.approx(expected["nash_conv"])
    assert expected["nash_conv_mbb"] == pytest.approx(20 * expected["exploitability"])
    context = treeless(TINY_DECK)
    profile = openspiel_profile(UniformRandomPolicy(context.game.spiel), "uniform", context)
    compiled = nrmdo.evaluate("random", TINY_DECK)["nash_conv"]
    assert sum(FlopJudge(context, profile).verdict().gains) == pytest.approx(compiled)


def test_a_function_is_taken_as_symmetric_only_if_it_says_so():
    def declared(*seen):
        return calls(*seen)

    declared.is_suit_symmetric = True
    context = context_for(SMALL)
    judges = [FlopJudge(context, function_profile(f, "f", context)) for f in (calls, declared)]
    assert [judge.is_symmetric for judge in judges] == [False, True]


def test_a_function_that_samples_has_no_exact_result_but_may_play_a_match(rng):
    def samples(features, legal, seat):
        return np.eye(3)[(rng.random(legal.shape) * legal).argmax(axis=1)]

    assert nrmdo.match(samples, "random", game=SMALL, episodes=50)["duplicate"]
    with pytest.raises(nrmdo.UsageError, match="same answer every time"):
        nrmdo.evaluate(samples, SMALL)


@pytest.mark.parametrize(
    ("hole", "board", "action"),
    [
        ("As Ad", "", 2),
        ("As Kd", "", 1),
        ("As Kd", "Ah 7c 2d", 2),
        ("As Kd", "Qh 7c 2d", 0),
        ("As Kd", "7h 7c 2d", 0),
        ("3s 3d", "7h 7c 2d", 2),
        ("As Kd", "Qh Jc Td", 2),
    ],
)
def test_the_bot_raises_its_pairs_and_folds_its_misses(hole, board, action):
    game = load_game("flop_holdem")
    names = [game.holdem.card_name(card) for card in range(52)]
    features = np.zeros((2, game.feature_count), np.float32)
    features[:, [2 + names.index(name) for name in hole.split()]] = 1
    features[:, [54 + names.index(name) for name in board.split()]] = 1
    (bot,) = stock_profile("bot:pairs", game)[0].members
    only_call = np.arange(3) == 1
    seen = RawObservations(features, np.array([[True] * 3, only_call]))
    assert bot.probabilities(seen).argmax(axis=1).tolist() == [action, 1]


def test_the_bots_play_other_poker_and_refuse_other_games():
    for game in (
        "leduc_poker",
        "universal_poker(numRanks=2,numSuits=2,numBoardCards=0 0,stack=400 400)",
    ):
        result = nrmdo.match("bot:call", "bot:raise", game=game)
        assert result["exact"] and result["matches"][0]["seat_0"]["value"] == pytest.approx(0)
    for bot, game in (("bot:call", "kuhn_poker"), ("bot:pairs", "leduc_poker")):
        with pytest.raises(nrmdo.UsageError, match=f"{bot} cannot play {game}"):
            nrmdo.match(bot, "random", game=game)


def test_a_run_keeps_a_poker_bot_that_it_starts_from(tmp_path):
    quick_train(tmp_path / "run", "psro", TINY_DECK, TINY, iterations=1, start=["bot:pairs"])
    member = nrmdo.evaluate(f"{tmp_path / 'run'}#0")["exploitability"]
    assert member == pytest.approx(nrmdo.evaluate("bot:pairs", TINY_DECK)["exploitability"])


@pytest.mark.parametrize("caller", ["bot:call", nrmdo.Bot(Calls)])
def test_duplicate_deals_cancel_the_luck_of_the_cards(caller):
    (match,) = nrmdo.match(caller, "bot:raise", game="limit_holdem", episodes=120)["matches"]
    assert match["seat_0"]["ci95"] > 50
    assert match["mean"] == match["mean_mbb"] == {"value": 0, "ci95": 0}


def test_an_openspiel_policy_that_a_run_watches_sees_the_board_in_the_order_dealt(rng):
    context, boards = context_for("limit_holdem"), []

    class Watching:
        def action_probabilities(self, state):
            boards.append([move.action for move in state.full_history() if move.player < 0][4:])
            return {1: 1.0}

    watching = openspiel_profile(Watching(), "watching", context)
    head_to_head(context, watching, stock_profile("bot:call", context.game), 20, rng)
    assert any(board[-1] < max(board) for board in boards if len(board) == 5)


def test_the_interval_of_a_duplicate_match_is_that_of_its_spread():
    context = context_for(SMALL)
    call, raises, pairs = (
        stock_profile(f"bot:{n}", context.game) for n in ("call", "raise", "pairs")
    )
    mixed = (Mixture((*raises[0].members, *pairs[0].members), np.array([0.5, 0.5])),) * 2
    rngs = map(np.random.default_rng, range(100))
    values, intervals = np.array([head_to_head(context, mixed, call, 100, r).mean for r in rngs]).T
    assert 1.96 * values.std() == pytest.approx(intervals.mean(), rel=0.2)


def test_four_rounds_get_a_learned_bound_with_the_bots():
    result = nrmdo.evaluate("bot:pairs", "limit_holdem", steps=1000, episodes=2000)
    assert "exploitability" not in result and "bot:raise" in result["approx_trials"]
    assert result["approx_nash_conv_mbb"] == pytest.approx(10 * result["approx_nash_conv"])


def test_the_command_gives_mbb_beside_chips(run, capsys):
    mbb = json.loads(output_of(capsys, "evaluate", run.path, "--json"))["nash_conv_mbb"]
    assert f"NashConv is {mbb:,.1f} mbb a game" in output_of(capsys, "evaluate", run.path)
    shown = output_of(capsys, "evaluate", run.path, "bot:call", "--episodes", 100)
    assert "mbb a game" in shown and "Each deal was played from both seats" in shown


def test_play_draws_the_table_and_hides_the_opponents_cards(capsys, monkeypatch):
    monkeypatch.setattr("builtins.input", lambda prompt: "call")
    shown = output_of(capsys, "play", "bot:raise", "--game", "flop_holdem", "--episodes", 1)
    before, _, after = shown.partition("The opponent held ")
    assert "Pot: 150 (you 50, the opponent 100). A call costs 50, and a raise costs 150." in before
    assert "Round 1: call, raise, call\nRound 2: bet\nPot: 500" in before
    assert "The opponent bets, paying 100." in before and "The board is" in before
    assert not any(card in before.rpartition("A call costs")[0] for card in after[:5].split())
