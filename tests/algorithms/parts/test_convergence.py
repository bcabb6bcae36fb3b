"""Convergence under wild scales, offsets and penalties, against an LP in exact fractions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from nrmdo import TrainingError
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.games.builtin.matrix import Stages
from nrmdo.games.rules import RulesGame
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers import sequence_lp
from tests.builders import iterations, make_config

CORE = np.array([[0.0, -1, 2], [1, 0, -1], [-1, 1, 0]])  # its value is 1/12


class Unsaved(RulesGame):
    def rules_digest(self):
        return None


def solved(algo, payoffs, most=200, **settings):
    """The last iteration, its figures, and its plans. `payoffs` may have stages."""
    game = Unsaved("m", "m", Stages(payoffs if payoffs.ndim == 3 else payoffs[None]))
    context = GameContext(make_config(), game)
    last = iterations(most, algo, "m", {}, context, **settings)[-1]
    return last, exact_results(context, last.profile), context.plans(last.profile)


def exact_value(payoffs):
    """The simplex method with Bland's rule, with no rounding at all."""
    rows, columns = payoffs.shape
    shift = 1 - Fraction(payoffs.min())
    table = [
        [Fraction(x) + shift for x in row] + [Fraction(i == n) for i in range(rows)] + [Fraction(1)]
        for n, row in enumerate(payoffs)
    ] + [[Fraction(-1)] * columns + [Fraction(0)] * (rows + 1)]
    basis = list(range(columns, columns + rows))
    while (enters := next((j for j, x in enumerate(table[-1][:-1]) if x < 0), None)) is not None:
        ratios = [
            (r[-1] / r[enters], basis[i], i) for i, r in enumerate(table[:-1]) if r[enters] > 0
        ]
        leaves = min(ratios)[2]
        pivot = [x / table[leaves][enters] for x in table[leaves]]
        table = [[x - r[enters] * p for x, p in zip(r, pivot, strict=True)] for r in table]
        table[leaves], basis[leaves] = pivot, enters
    return 1 / table[-1][-1] - shift


def exact_guarantees(payoffs, plans):
    """What each seat's strategy holds the value to."""
    matrix = np.vectorize(Fraction)(payoffs)
    rows, columns = (np.vectorize(Fraction)(plan[1:]) for plan in plans)
    return min(rows @ matrix) / sum(rows), max(matrix @ columns) / sum(columns)


def wild(seed):
    """A game of some unit, with rows and columns that are ruinous somewhere, and an offset."""
    rng = np.random.default_rng(seed)
    unit, (rows, columns) = 2.0 ** rng.integers(-40, 40), rng.integers(2, 6, 2)
    banned = rng.integers(0, 5, 2)
    payoffs = rng.integers(-9, 10, (rows + banned[0], columns + banned[1])).astype(float)
    for block, side in ((payoffs[rows:, :columns], -1), (payoffs[:rows, columns:], 1)):
        penalties = side * np.round(10 ** rng.uniform(3, 13, block.shape))
        block += penalties * (rng.random(block.shape) < 0.8)
    payoffs += rng.choice([-1, 0, 1]) * np.round(10 ** rng.uniform(0, 12))
    return unit * rng.permutation(rng.permutation(payoffs), axis=1), unit


@pytest.mark.parametrize("algo", ["lp", "do", "ado", "sdo", "edo"])
def test_the_linear_programs_solve_wild_games(algo):
    for seed in range(80 if algo == "lp" else 12):
        payoffs, unit = wild(seed)
        last, figures, plans = solved(algo, payoffs)
        value, (low, high) = exact_value(payoffs), exact_guarantees(payoffs, plans)
        assert last.converged and low <= value <= high, seed
        assert high - low < 1e-4 * unit, seed
        assert figures["value"] == pytest.approx(float(value), rel=1e-15, abs=1e-4 * unit), seed


@pytest.mark.parametrize("algo", ["xdo", "pdo"])
def test_the_iterative_methods_claim_only_what_they_have(algo):
    claims = 0
    for seed in range(25):
        payoffs, unit = wild(seed)
        last, _, plans = solved(algo, payoffs, most=6 if algo == "xdo" else 60)
        low, high = exact_guarantees(payoffs, plans)
        assert not last.converged or high - low < 1e-3 * unit, seed
        claims += last.converged
    assert claims


@pytest.mark.parametrize(
    ("algo", "offset"), list(itertools.product(["lp", "do", "edo", "xdo", "pdo"], [0, 1e9]))
)
def test_a_banned_strategy_hides_nothing(algo, offset):
    penalty = -1e9
    last, figures, _ = solved(algo, np.r_[CORE, [[5, penalty, penalty]]] + offset, most=3000)
    assert last.converged and figures["exploitability"] < 2e-5
    assert figures["value"] - offset == pytest.approx(1 / 12, abs=4e-5)


@pytest.mark.parametrize("algo", ["lp", "edo", "xdo"])
def test_a_windfall_from_chance_hides_nothing(algo):
    last, figures, _ = solved(algo, np.array([CORE, CORE + 1e8]))
    assert last.converged and figures["exploitability"] < 2e-5


def test_a_strategy_that_is_played_once_in_a_billion_is_found():
    _, figures, plans = solved("lp", np.array([[1e9, 0], [0, 1]]))
    assert plans[0][1] == pytest.approx(1e-9, rel=1e-3) and figures["exploitability"] < 1e-8


@pytest.mark.parametrize("algo", ["lp", "sdo"])
def test_a_linear_program_that_falls_short_says_so(algo, monkeypatch):
    def uniform(scaled, *_):
        return tuple(np.r_[1, np.full(size - 1, 1 / (size - 1))] for size in scaled.shape)

    monkeypatch.setattr(sequence_lp, "_maximin", uniform)
    with pytest.raises(TrainingError, match="no closer to an equilibrium"):
        solved(algo, CORE)
