"""One population for both seats of a symmetric game."""

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.parts.symmetry.mirror import Mirror
from nrmdo.exact.sequence_form import value
from nrmdo.rollouts.context import GameContext
from tests.builders import (
    TINY,
    context_for,
    make_config,
    numbers,
    openspiel_nash_conv,
    quick_train,
    random_member,
)

GOOFSPIEL = "goofspiel(imp_info=True,num_cards=3,points_order=random)"
SHARED = TINY | {"shared_population": True}
WIN_RATES = np.array([[0.5, 0.2, 0.6], [0.8, 0.5, 0.3], [0.4, 0.7, 0.5]])


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Duel:
    """Each seat draws a card, and both bet or not at once. A seat's features have its own code."""

    actions = 2

    def start(self):
        return ()

    def player(self, state):
        return ("chance", "chance", 0, 1, None)[len(state)]

    def chances(self, state):
        return {card: 1 / (3 - len(state)) for card in range(3) if card not in state}

    def legal_actions(self, state):
        return [0, 1]

    def step(self, state, move):
        return (*state, move)

    def observe(self, state):
        return [state[0] if len(state) == 2 else 5 - state[1]]

    def returns(self, state):
        won = state[2] - state[3] or (1 + 2 * state[2]) * (1 if state[0] > state[1] else -1)
        return won, -won


@pytest.mark.parametrize("game", [GOOFSPIEL, "repeated_rps", "big_rps(size=5)"])
def test_a_mirrored_member_earns_in_the_other_seat_what_the_member_earns_in_its_own(game, rng):
    context = context_for(game)
    mirror, (one, other) = Mirror(context), (random_member(context.game, rng) for _ in range(2))

    def earned(row, column):
        return value(
            context.form, (context.plan(0, row), context.plan(1, mirror.member(0, column)))
        )

    assert earned(one, other) == pytest.approx(-earned(other, one), abs=1e-6)
    assert abs(earned(one, other)) > 1e-3 and earned(one, one) == pytest.approx(0, abs=1e-6)
    assert mirror.member(1, mirror.member(0, one)).fingerprint == one.fingerprint


def test_random_play_finds_the_mirror_that_the_tree_does(rng):
    compiled, live = context_for(GOOFSPIEL), GameContext(make_config(GOOFSPIEL, max_histories=0))
    member = random_member(live.game, rng)
    plans = [compiled.plan(1, Mirror(context).member(0, member)) for context in (compiled, live)]
    assert plans[0] == pytest.approx(plans[1], abs=1e-6)


@pytest.mark.parametrize(
    ("algo", "game", "settings"),
    [
        ("psro", GOOFSPIEL, {}),
        ("sp_psro", GOOFSPIEL, {}),
        ("psd_psro", WIN_RATES, {}),
        ("sp_psro", Duel, {}),
        ("apsro", GOOFSPIEL, {"oracle": "tabular_q"}),
    ],
)
def test_both_seats_play_one_mixture_that_grows_by_one_response(algo, game, settings):
    run = quick_train("whole", algo, game, SHARED | settings, iterations=3)
    quick_train("parts", algo, game, SHARED | settings, iterations=2)
    nrmdo.train(game=game, resume="parts", iterations=3)
    assert numbers("parts") == numbers("whole")
    last, meta, fair = run.metrics[-1], run.meta_game(), 0.5 * (game is WIN_RATES)
    assert last["population_size"] == [7 if algo == "sp_psro" else 4] * 2
    assert last["meta_strategy"][0] == last["meta_strategy"][1]
    assert meta["payoffs"] + meta["payoffs"].T == pytest.approx(2 * fair, abs=1e-6)
    assert last["steps"] - run.metrics[-2]["steps"] < 1.5 * TINY["response.steps"]
    assert last["payoff_episodes"] == (60 if algo in ("psro", "psd_psro") else 0)
    assert openspiel_nash_conv(*run.to_openspiel()) == pytest.approx(last["nash_conv"], abs=1e-6)


@pytest.mark.parametrize(("settings", "newest"), [(SHARED, 1 / 8), (TINY, 1 / 4)])
def test_one_population_keeps_half_of_its_last_weights(settings, newest):
    """An iteration of one round finds equal weights: of two policies, and then of four."""
    run = quick_train("run", "sp_psro", WIN_RATES, settings, iterations=2)
    assert run.metrics[-1]["meta_strategy"][0] == [0.5 - newest] * 2 + [newest] * 2 + [0]


@pytest.mark.parametrize(("algo", "oracle"), [("do", "auto"), ("ado", "auto"), ("psro", "exact")])
def test_an_exact_method_converges_with_one_population_from_any_start(algo, oracle):
    start = quick_train("start", "psro", GOOFSPIEL, TINY, iterations=1).members(1)[-1]
    for first in (None, start):
        settings = {"shared_population": True, "oracle": oracle}
        last = nrmdo.train(algo, GOOFSPIEL, start=first, settings=settings).metrics[-1]
        assert last["converged"] and last["meta_strategy"][0] == last["meta_strategy"][1]


@pytest.mark.parametrize(
    ("algo", "game", "settings", "message"),
    [
        ("psro", "kuhn_poker", {}, "kuhn_poker is not: swapping the seats' actions"),
        ("psro", np.ones((2, 3)), {}, "seat 0 has 2 legal actions in all, and seat 1 has 3"),
        ("do", WIN_RATES + np.diag([0, 0, 1e-6]), {}, "does not swap their payoffs"),
        ("psro", WIN_RATES * [1, 1, 1.1], {"max_histories": 0}, "does not swap their payoffs"),
        ("psro", "loss_game", {}, "in random episodes .* does not swap their payoffs"),
        ("psro", "tic_tac_toe", {"max_histories": 0}, "cannot always play what the other did"),
        ("psro", Duel, {"simulator": "live"}, "differ by more than their order"),
        ("nxdo", "matrix_rps", {}, "nxdo cannot share a population"),
    ],
)
def test_a_game_that_is_not_symmetric_is_refused(algo, game, settings, message, tmp_path):
    with pytest.raises(nrmdo.UsageError, match=message):
        quick_train("run", algo, game, SHARED | settings)
    assert not (tmp_path / "run").exists()
