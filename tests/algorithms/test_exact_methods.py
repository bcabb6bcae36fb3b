"""The papers' claims about their exact and tabular methods."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nrmdo
from nrmdo import TrainingError
from nrmdo.exact.sequence_form import to_table
from nrmdo.rollouts.context import GameContext
from tests.builders import context_for, exploitabilities, iterations, make_config

CFR_PLUS = {"restricted.solver": "cfr_plus"}
LP = {"restricted.solver": "lp"}


def curve(count, algo, game, **settings):
    return exploitabilities(game, iterations(count, algo, game, {}, **settings))


def test_do_gets_worse_on_its_bad_case_where_ado_and_edo_improve():
    assert 2 * np.array(curve(9, "do", "do_bad_case")) == pytest.approx([2, 4, 0])
    for algo in ("ado", "edo"):
        assert 2 * np.array(curve(9, algo, "do_bad_case")) == pytest.approx([2, 4 / 3, 0])


@pytest.mark.parametrize("payoffs", ["doubling", "ado", "edo"])
def test_do_rises_in_every_iteration_but_the_last_on_the_larger_bad_cases(payoffs):
    *rising, last = curve(20, "do", f"do_bad_case(size=10,payoffs={payoffs})")
    assert len(rising) == 9 and (np.diff(rising) > 0).all() and last == 0


def random_game(rng):
    """Chance deals each seat a private type; then three moves, each seen by the other or not."""
    widths, public = rng.integers(2, 4, 3), rng.random(3) < 0.5
    numbers, outcomes = {}, itertools.count(1)
    lines = ['EFG 2 R "random" { "A" "B" } ""', 'c "" 1 "" { "a" 1/8 "b" 3/8 "c" 1/4 "d" 1/4 } 0']

    def visit(types, moves):
        if len(moves) == 3:
            payoff = int(rng.integers(-2, 3))  # small whole numbers make many ties
            lines.append(f't "" {next(outcomes)} "" {{ {payoff}.0, {-payoff}.0 }}')
            return
        turn, seat = len(moves), len(moves) % 2
        seen = [move for t, move in enumerate(moves) if public[t] or t % 2 == seat]
        name = f"{turn}-{types[seat]}-{''.join(map(str, seen))}"
        known = numbers.setdefault(seat, {})
        actions = " ".join(f'"m{move}"' for move in range(widths[turn]))
        number = known.setdefault(name, len(known) + 1)
        lines.append(f'p "" {seat + 1} {number} "{name}" {{ {actions} }} 0')
        for move in range(widths[turn]):
            visit(types, (*moves, move))

    for types in itertools.product(range(2), repeat=2):
        visit(types, ())
    return "\n".join(lines) + "\n"


def assert_falls_to_an_equilibrium(algo, context, settings):
    history = iterations(500, algo, context=context, **settings)
    results = exploitabilities(context, history)
    assert np.diff(results).max(initial=0) <= 1e-9
    assert history[-1].converged and results[-1] <= settings.get("exact.tolerance", 1e-8)


ANYTIME = [("ado", {}), ("edo", {}), ("edo", CFR_PLUS | {"exact.tolerance": 1e-3})]


@pytest.mark.parametrize(("algo", "options"), ANYTIME)
@settings(derandomize=True, deadline=None, max_examples=8)
@given(seed=st.integers(0, 10**6), size=st.integers(1, 12))
def test_ado_and_edo_never_rise_on_random_games(algo, options, seed, size):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "game.efg")
        path.write_text(random_game(np.random.default_rng(seed)))
        for game in (f"efg_game(filename={path})", f"random_matrix(size={size},seed={seed})"):
            assert_falls_to_an_equilibrium(algo, GameContext(make_config(game)), options)


@pytest.mark.parametrize("algo", ["ado", "edo"])
def test_ado_and_edo_never_rise_on_leduc(algo):
    results = curve(12, algo, "leduc_poker", **{"exact.start": "uniform_response"})
    assert np.diff(results).max() <= 1e-9 and results[-1] < results[0] / 2


def test_xdo_needs_far_fewer_iterations_than_do_on_leduc():
    assert curve(10, "xdo", "leduc_poker")[-1] <= 0.1
    assert curve(50, "do", "leduc_poker")[-1] > 0.2


def test_sdo_allows_fewer_sequences_than_xdo_from_the_same_responses():
    sdo, xdo = (iterations(1, algo, "leduc_poker")[0] for algo in ("sdo", "xdo"))
    few, many = sdo.memory.allowed[0], xdo.memory.allowed[0]
    assert (many >= few).all() and few.sum() < many.sum() == 1 + 468


@pytest.mark.parametrize("options", [{}, LP])
@pytest.mark.parametrize(("k", "n", "clones"), [(2, 3, 1), (20, 3, 1), (4, 5, 3), (7, 10, 20)])
def test_xdo_keeps_to_its_bounds_on_gmp(k, n, clones, options):
    history = iterations(100, "xdo", f"gmp(k={k},n={n},clones={clones})", **options)
    assert history[-1].converged and len(history) <= 2 * n
    assert max(map(len, history[-1].populations)) <= 2 * n


def test_do_needs_a_member_for_each_stage_of_perturbed_gmp():
    history = iterations(200, "do", "gmp(k=6,n=3,perturbed=True)")
    assert history[-1].converged and len(history) >= 6 * (3 - 1) + 1


QUICK_TO_CONVERGE = [
    *((algo, {}) for algo in ("do", "ado", "sdo", "edo")),
    ("xdo", LP),
    ("xodo", {"exact.tolerance": 1e-3}),
    *((algo, {"rmdo.minimizer": "pcfr_plus"}) for algo in ("rmdo", "pdo")),
    *((algo, {"oracle": "exact"}) for algo in ("psro", "apsro", "sp_psro")),
    ("psro", {"oracle": "exact", "payoff.solver": "fictitious_play", "psro.keep_best": True}),
    ("psro", {"oracle": "exact", "psro.rectified": True}),
    ("sp_psro", {"oracle": "exact", "no_regret": "exp3", "sp_psro.last_iterate": True}),
    ("sp_psro", {"oracle": "exact", "sp_psro.anytime": False, "sp_psro.switch_after": 2}),
]
WARM = {"rmdo.warm_start": 0.1, "exact.start": "random"}
SLOW_TO_CONVERGE = [  # on perturbed GMP, where CFR+ takes seconds to reach the tolerance
    *((algo, {}) for algo in ("xdo", "rmdo", "pdo")),
    *((algo, CFR_PLUS) for algo in ("sdo", "edo")),
]


@pytest.mark.parametrize(
    ("algo", "options", "game"),
    [
        *((*method, "kuhn_poker") for method in QUICK_TO_CONVERGE + SLOW_TO_CONVERGE),
        *((*method, "gmp(k=2,n=3,clones=2,perturbed=True)") for method in QUICK_TO_CONVERGE),
        *((*method, "gmp(k=2,n=3,clones=2)") for method in SLOW_TO_CONVERGE),
        ("pdo", WARM | {"rmdo.minimizer": "dcfr"}, "kuhn_poker"),
        ("pdo", WARM | {"rmdo.minimizer": "pcfr_plus"}, "gmp(k=2,n=3,clones=2,perturbed=True)"),
    ],
)
def test_with_an_exact_oracle_each_method_stops_by_itself_at_an_equilibrium(algo, options, game):
    history = iterations(20_000, algo, game, {"lambda_step.updates": 30}, **options)
    assert history[-1].converged
    assert exploitabilities(game, history[-1:])[0] <= options.get("exact.tolerance", 3e-6)


@pytest.mark.parametrize("game", ["leduc_poker", "dummy_leduc"])
def test_pdo_and_xdo_beat_linear_cfr_for_equal_nodes(game, tmp_path):
    def run(algo):
        return nrmdo.train(algo, game, out=tmp_path / algo, settings={"nodes": 5e7}).metrics

    linear = run("lcfr")[-1]  # it gets at least the budget, and the others at most
    for algo in ("pdo", "xdo"):
        within = [record for record in run(algo) if record["nodes"] <= 5e7]
        assert within[-1]["exploitability"] < linear["exploitability"] / 2


def test_each_window_updates_as_often_as_the_frequency_function_says():
    history = iterations(30, "rmdo", "leduc_poker", **{"rmdo.frequency": "2 + 3 * j"})
    expected, window = 0, -1
    for before, now in itertools.pairwise([None, *history]):
        if before is None or now.populations != before.populations:
            expected, window = 0, window + 1
        expected += 2 + 3 * window
        assert now.diagnostics == {"window": window, "window_updates": expected}
    assert 3 < window < 29


def test_a_frequency_that_fails_later_is_named():
    with pytest.raises(TrainingError, match="fails at j=1"):
        iterations(9, "rmdo", **{"rmdo.frequency": "5 / (1 - j)"})


def test_the_overall_average_weighs_each_window_by_its_length():
    context = context_for("leduc_poker")
    last_window = iterations(25, "xodo", "leduc_poker", **{"rmdo.average": "last_window"})
    ends = {i.diagnostics["window"]: i for i in last_window}.values()
    plans = [i.diagnostics["window_updates"] * context.plans(i.profile)[0] for i in ends]
    overall = iterations(25, "xodo", "leduc_poker")[-1]
    assert 1 < len(ends) < 25
    np.testing.assert_allclose(context.plans(overall.profile)[0], sum(plans) / 25, atol=1e-12)


@pytest.mark.parametrize("share", [0, 0.1])
def test_only_a_warm_start_begins_a_window_from_the_old_regrets(share):
    options = {"rmdo.frequency": "1 if j == 3 else 50", "rmdo.warm_start": share}
    *_, old, new = iterations(4, "rmdo", "leduc_poker", **options)
    assert new.diagnostics == {"window": 3, "window_updates": 1}
    infosets = context_for("leduc_poker").tree.infosets[0]
    regrets = np.zeros(len(infosets.move))
    regrets[old.memory.sequences[0]] = old.memory.solver.regrets[0]
    has_regrets = np.bincount(infosets.owners(), regrets[1:])[infosets.owners()] > 0
    compared = np.r_[False, has_regrets] & (new.memory.target[0] > 0)
    first_policy = to_table(infosets, new.memory.target[0])[compared]
    assert compared.sum() > 50
    assert np.allclose(first_policy, to_table(infosets, regrets)[compared]) == bool(share)


def test_xdo_keeps_the_papers_pace_on_leduc():
    """The paper's iteration 7 is the eighth solve, and has 0.090."""
    assert curve(8, "xdo", "leduc_poker")[-1] < 0.12
    assert curve(8, "xdo", "leduc_poker", **{"restricted.check_period": 0})[-1] > 0.2


@pytest.mark.parametrize(("algo", "published"), [("xdo", 0.003), ("lcfr", 0.002)])
def test_oshi_zumo_is_near_the_published_results_in_walked_nodes(algo, published, tmp_path):
    settings = {"nodes": 5e7, "node_count": "walked"}
    records = nrmdo.train(algo, "oshi_zumo_small", out=tmp_path, settings=settings).metrics
    last = [record for record in records if record["nodes"] <= 5e7][-1]
    assert published / 2 < last["exploitability"] < 2 * published


def test_random_ties_let_clones_into_the_restricted_game():
    game = "clone_leduc(clones=2)"
    lowest, random = (
        iterations(30, "xdo", game, {}, **{"restricted.ties": ties})
        for ties in ("lowest", "random")
    )
    shares = [history[-1].diagnostics["restricted_share"] for history in (lowest, random)]
    assert shares[0] <= 0.5 < shares[1]
    assert exploitabilities(game, random[-1:])[0] < 0.01
