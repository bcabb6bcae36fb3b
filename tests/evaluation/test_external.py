"""Policies that are no runs."""

import json

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as spiel_policy
from open_spiel.python.algorithms import exploitability

import nrmdo
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.external.checks import ExternalMember
from nrmdo.evaluation.external.functions import function_profile
from nrmdo.evaluation.external.openspiel import openspiel_profile
from tests.builders import context_for, output_of, quick_train, treeless


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lopsided(features, legal, seat):
    columns = np.arange(features.shape[1])[:, None] * (1 + seat + np.arange(legal.shape[1]))
    weights = np.exp(features @ np.sin(columns)) * legal
    return weights / weights.sum(axis=1, keepdims=True)


class Lopsided(spiel_policy.Policy):
    def __init__(self, read="information_state_tensor"):
        self.read = read

    def action_probabilities(self, state, player_id=None):
        seen = np.array([getattr(state, self.read)()]), np.array([state.legal_actions_mask()]) > 0
        chances = lopsided(*seen, state.current_player())[0]
        return {action: chances[action] for action in state.legal_actions()}


@pytest.mark.parametrize("game", ["leduc_poker", "liars_dice(dice_sides=3)"])
def test_a_function_and_an_openspiel_policy_get_openspiels_own_figure(game):
    theirs = exploitability.exploitability(pyspiel.load_game(game), Lopsided())
    for policy in (lopsided, Lopsided()):
        assert nrmdo.evaluate(policy, game)["exploitability"] == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize(
    "game",
    [
        "liars_dice(numdice=2,dice_sides=2)",
        "dark_hex(board_size=2)",
        "dark_hex(board_size=2,gameversion=adh)",
    ],
)
def test_without_a_tree_both_kinds_get_the_same_figure(game):
    context = treeless(game)
    ours = exact_results(context, function_profile(lopsided, "f", context))
    assert exact_results(context, openspiel_profile(Lopsided(), "p", context)) == pytest.approx(
        ours
    )
    if "dice" in game:
        assert nrmdo.evaluate(lopsided, game)["nash_conv"] == pytest.approx(ours["nash_conv"])


@pytest.mark.parametrize(
    "game",
    ["phantom_ttt", "phantom_ttt(gameversion=abrupt)", "dark_hex", "dark_hex(gameversion=adh)"],
)
def test_a_state_is_found_for_whatever_a_seat_sees(game, rng):
    context = context_for(game)
    for _ in range(150):
        state = context.game.new_state()
        while (seat := state.current_player()) >= 0:
            seen = state.information_state_tensor()
            found = ExternalMember("p", context, seat).state_of(np.array(seen))
            assert (found.current_player(), found.information_state_tensor()) == (seat, seen)
            state.apply_action(rng.choice(state.legal_actions()))


def test_with_no_judge_both_kinds_get_a_bound_and_a_sampled_match():
    for policy in (lopsided, Lopsided("observation_tensor")):
        result = nrmdo.evaluate(policy, "connect_four", steps=2000, episodes=50)
        assert "exploitability" not in result and result["approx_steps"] >= 4000
    both = [
        nrmdo.match(own, "random", game="connect_four", episodes=100)["matches"][0]["seat_0"]
        for own in (lopsided, Lopsided("observation_tensor"))
    ]
    assert both[0] == both[1] and both[0]["ci95"] > 0


def spoiled(change):
    def policy(features, legal, seat):
        chances = legal / legal.sum(axis=1, keepdims=True)
        rows = (features[:, 4] == 1) & (features.sum(axis=1) == 2)  # a king, and no move yet
        chances[rows] = change
        return chances

    return policy


@pytest.mark.parametrize(
    ("policy", "game", "message"),
    [
        (spoiled(np.nan), "kuhn_poker", "NaN.*seat 0's infoset '2'"),
        (spoiled(0.51), "kuhn_poker", "do not add up.*seat 0's infoset '2'"),
        (spoiled([1.5, -0.5]), "kuhn_poker", "negative.*seat 0's infoset '2'"),
        (lambda f, legal, s: legal[:, :1] * 1.0, "kuhn_poker", r"shape \(6, 1\).*infoset"),
        (lambda f, legal, s: "bet", "kuhn_poker", "no array"),
        (lambda f, legal, s: np.full(legal.shape, 1 / 3), "leduc_poker", "illegal.*infoset"),
        (lambda f, legal, s: np.full(legal.shape, 1 / 7), "connect_four", "illegal.*observation"),
        (lambda f, legal, s: legal * 2.0, "loss_game", "no point of"),
        (spiel_policy.TabularPolicy(pyspiel.load_game("kuhn_poker")), "leduc_poker", "no answer"),
        (lopsided, None, "add --game"),
        (3, "kuhn_poker", "is no policy"),
    ],
)
def test_what_is_no_policy_is_refused(policy, game, message):
    with pytest.raises(nrmdo.UsageError, match=message):
        nrmdo.evaluate(policy, game, steps=20_000)


def test_a_policy_that_sees_the_other_card_gets_no_figure():
    class Cheat:
        def action_probabilities(self, state):
            cards, seat = state.history()[:2], state.current_player()
            return {int(cards[seat] > cards[1 - seat]): 1.0}

    with pytest.raises(nrmdo.UsageError, match="reads what is hidden"):
        nrmdo.evaluate(Cheat(), "kuhn_poker")


@pytest.mark.parametrize(
    ("algo", "game"), [("psro", "leduc_poker"), ("nrmdo", "clone_leduc(clones=4)")]
)
def test_each_export_is_judged_as_its_run_is(algo, game, capsys):
    run = quick_train("run", algo, game, iterations=3)
    for name in ("p.csv", "p.json", "p.pt2"):
        arguments = "evaluate", run.export(name), "--game", game, "--trust-code", "--json"
        result = json.loads(output_of(capsys, *arguments))
        assert result["nash_conv"] == pytest.approx(run.metrics[-1]["nash_conv"], abs=1e-4)
        with pytest.raises(nrmdo.UsageError, match=r"kuhn_poker"):
            nrmdo.evaluate(name, "kuhn_poker", trust_code=True)
    (match,) = nrmdo.match("p.csv", run)["matches"]
    assert match["seat_0"]["value"] == pytest.approx(run.metrics[-1]["value"])


def test_an_export_with_continuous_actions_plays_as_its_run_does():
    run = quick_train("run", "nxdo", "loss_game", {"approx.period": 0}, iterations=2)
    result = nrmdo.match(run, run.export("p.pt2"), "random", episodes=2000, trust_code=True)
    _, own, exported = (match["seat_0"] for match in result["matches"])
    assert exported["value"] == pytest.approx(own["value"], abs=2 * own["ci95"])


def test_a_torch_file_is_not_opened_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr("torch.export.load", lambda *_, **__: pytest.fail("it was loaded"))
    (tmp_path / "p.pt2").touch()
    with pytest.raises(nrmdo.UsageError, match="--trust-code"):
        nrmdo.evaluate("p.pt2", "kuhn_poker")


def test_a_table_is_read_as_a_spreadsheet_saves_it_and_must_be_whole(kuhn_run, tmp_path):
    lines = [
        f"{r['probability']:.7f};{r['infoset']};{r['seat']};{r['action']}".replace(".", ",")
        for r in kuhn_run.strategy()
    ]
    path = tmp_path / "p.csv"
    path.write_bytes(
        "\r\n".join(["sep=;", "Probability;Infoset;Seat;Action", *lines[::-1], ";;;"]).encode(
            "utf-16"
        )
    )
    assert nrmdo.evaluate(path, "kuhn_poker")["nash_conv"] == pytest.approx(
        kuhn_run.metrics[-1]["nash_conv"], abs=1e-5
    )
    for rows, message in (
        (lines[2:], "do not add up.*infoset"),
        (lines * 2, "listed twice"),
        ([*lines, "x;2;0;0"], "line 26"),
    ):
        path.write_text("\n".join(["probability;infoset;seat;action", *rows]))
        with pytest.raises(nrmdo.UsageError, match=message):
            nrmdo.evaluate(path, "kuhn_poker")
