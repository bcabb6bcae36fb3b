"""Poker's results in mbb, and the chart of opening hands."""

import re

import numpy as np
import pytest

import nrmdo
from nrmdo.games.encoded import holdem_of
from nrmdo.games.holdem.rules import CALL, FOLD, RAISE
from nrmdo.policies.openspiel import ReplayedPolicy
from nrmdo.policies.policy import Mixture
from nrmdo.reports.curves import curves
from nrmdo.reports.hand_chart import hand_chart
from nrmdo.reports.opening_hands import opening_decisions
from nrmdo.rollouts.context import GameContext
from tests.builders import Prefers, make_config, random_profile

# One round, so that it compiles in no time.
SMALL = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=1,blind=50 100,raiseSize=100,"
    "firstPlayer=1,maxRaises=3,numSuits=2,numRanks=3,numHoleCards=2,numBoardCards=0)"
)


def decisions_of(context, profile):
    decisions = opening_decisions(context, profile, holdem_of(context.game))
    return {decision.moves: decision for decision in decisions}


def test_a_member_counts_only_where_its_own_play_leads():
    context = GameContext(make_config("limit_holdem"))
    mixture = Mixture((Prefers(RAISE), Prefers(CALL), Prefers(FOLD)), np.array([0.5, 0.3, 0.2]))
    decisions = decisions_of(context, (mixture, mixture))
    expected = {
        (): [0.2, 0.3, 0.5], (CALL,): [0, 0.5, 0.5], (RAISE,): [0.2, 0.3, 0.5],
        (CALL, RAISE): [0, 0.3, 0], (RAISE, RAISE): [0, 0, 0.5],
    }  # fmt: skip
    assert [decision.seat for decision in decisions.values()] == [0, 1, 1, 0, 0]
    for moves, shares in expected.items():
        assert decisions[moves].shares == pytest.approx(np.tile(shares, (13, 13, 1)))
    assert decisions[()].deals[:2, :2].tolist() == [[6, 4], [12, 6]]
    chart = hand_chart([decisions[CALL, RAISE]], holdem_of(context.game)).axes[0]
    assert chart.get_title().endswith("raised after its call\nfold 0%, call 100%, raise 0%")
    names = {text.get_position(): text.get_text() for text in chart.texts}
    assert [names[place] for place in ((0.5, 0.5), (1.5, 0.5), (5.5, 12.5))] == ["AA", "AKs", "92o"]


@pytest.mark.parametrize(
    "settings", [{}, {"max_histories": 0, "view": "observation", "history": 1}]
)
def test_each_cell_is_the_mean_of_what_openspiel_is_told_for_its_deals(settings, rng):
    context = GameContext(make_config(SMALL, **settings))
    profile = random_profile(context.game, rng)
    policy, decisions = ReplayedPolicy(context.game, profile), decisions_of(context, profile)

    def played(history):
        state = context.base_game.new_state()
        for action in history:
            state.apply_action(action)
        return np.array([policy.action_probabilities(state).get(n, 0) for n in range(3)])

    # The cards are 2c 2d 3c 3d 4c 4d, and the cells are 44, 42s and 42o.
    for cell, hands in {
        (0, 0): [(4, 5)],
        (0, 2): [(4, 0), (5, 1)],
        (2, 0): [(4, 1), (5, 0)],
    }.items():
        second = [played([2, 3, *hand, RAISE]) for hand in hands]
        assert decisions[RAISE,].shares[cell] == pytest.approx(np.mean(second, 0), abs=1e-5)
        again = [played([*h, 2, 3])[CALL] * played([*h, 2, 3, CALL, RAISE]) for h in hands]
        assert decisions[CALL, RAISE].shares[cell] == pytest.approx(np.mean(again, 0), abs=1e-5)


def test_exploitability_is_both_seats_sum_in_mbb_and_a_return_is_one_seats(tmp_path, capsys):
    run = nrmdo.train(
        "cfr", SMALL, out=tmp_path / "a", iterations=2, against="random", progress=True
    )
    last, shown = run.metrics[-1], capsys.readouterr().out
    nash_conv = f"{20 * last['exploitability']:,.1f}"
    assert f"chips (NashConv: {nash_conv} mbb a game)" in shown and "20 times as much" in shown
    assert f"{last['exploitability']:.4f}  {nash_conv:>20}" in shown
    assert f"chips ({10 * last['against/random/return']:+,.0f} ± " in shown
    page = nrmdo.report([run, "bot:call"], tmp_path / "report.html", labels=["cfr"]).read_text()
    cells = re.findall(r"<t[dh][^>]*>(.*?)</t", page)
    assert (
        cells[6:8] == ["exploitability, chips", "NashConv, mbb a game"] and cells[15] == nash_conv
    )
    assert f"{10 * nrmdo.match(run, 'random')['matches'][0]['mean']['value']:+,.1f}" in cells
    chips = nrmdo.match(run, "bot:call")["matches"][0]["mean"]["value"]
    assert cells[cells.index("exact") + 1 :][:2] == [f"{chips:+.4f}", f"{10 * chips:+,.1f}"]
    assert "The chart of opening hands" in page and "Left out" not in page


@pytest.mark.parametrize(("key", "factor"), [("exploitability", 20), ("against/x/return", 10)])
def test_a_plot_has_a_second_scale_in_mbb(key, factor):
    values = (3.0, 1.0) if key == "exploitability" else (-3.0, 1.0)
    records = [{"seconds": x, key: y, "converged": False} for x, y in enumerate(values)]
    (axes,) = (figure := curves({"a": [records]}, key, ["seconds"], big_blind=100)).axes
    figure.draw_without_rendering()
    assert tuple(axes.lines[-1].get_ydata()) == values
    assert axes.child_axes[0].get_ylim() == pytest.approx(factor * np.array(axes.get_ylim()))
    assert ("NashConv" in axes.child_axes[0].get_ylabel()) == (factor == 20)


def test_an_exact_result_at_the_end_is_a_star_among_the_bounds():
    bound = {"approx_exploitability": 4.0, "approx_exploitability_ci95": 1.0}
    records = [bound | {"seconds": 1}, bound | {"seconds": 2, "exploitability": 6.0}]
    figure = curves({"a": [records]}, "approx_exploitability", ["seconds"], big_blind=100)
    (star,) = (line for line in figure.axes[0].lines if line.get_marker() == "*")
    assert star.get_xydata().tolist() == [[2, 6]]
    assert "exact" in figure.legends[0].get_texts()[-1].get_text()
