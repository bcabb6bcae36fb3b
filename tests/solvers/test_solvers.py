from types import SimpleNamespace

import numpy as np
import pytest

from nrmdo import TrainingError
from nrmdo.config.learning import Exp3Settings, MwuSettings
from nrmdo.rollouts.collector import Progress
from nrmdo.solvers import matrix
from nrmdo.solvers.matrix import fictitious_play, linear_program, rectified_opponents
from nrmdo.solvers.no_regret import Exp3, Mwu

# Its third column is dominated, and the seats' equilibrium mixtures differ.
LOPSIDED = np.array([[3.0, -1.0, 4.0], [-2.0, 1.0, 2.0]])
ROWS, COLUMNS = [3 / 7, 4 / 7], [2 / 7, 5 / 7, 0]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_linear_program_finds_the_equilibrium_in_any_units(scale):
    rows, columns = linear_program(scale * LOPSIDED)
    assert rows == pytest.approx(ROWS) and columns == pytest.approx(COLUMNS)


def test_fictitious_play_comes_close():
    rows, columns = fictitious_play(LOPSIDED, 5000)
    assert rows == pytest.approx(ROWS, abs=0.02) and columns == pytest.approx(COLUMNS, abs=0.02)


def test_a_failed_linear_program_is_an_error(monkeypatch):
    with pytest.raises(TrainingError, match="not finite"):
        linear_program(np.array([[np.nan]]))
    failure = SimpleNamespace(success=False, message="infeasible", x=np.ones(3))
    monkeypatch.setattr(matrix, "linprog", lambda **_: failure)
    with pytest.raises(TrainingError, match="infeasible"):
        linear_program(LOPSIDED)


def test_rectified_nash_faces_each_row_with_what_it_beats_or_ties():
    payoff = 10 + np.array([[0.0, -1, 2], [1, 0, -1], [-2, 1, 0]])
    nash = np.array([0.25, 0.5, 0.25])
    expected = [[1 / 3, 2 / 3, 0], [0.5, 0, 0.5], [0, 2 / 3, 1 / 3]]
    np.testing.assert_allclose(rectified_opponents(payoff, nash, nash, 3), expected)
    np.testing.assert_allclose(rectified_opponents(payoff, nash, nash, 1), expected[:1])


@pytest.mark.parametrize("scale", [1, 1000])
def test_mwu_against_a_best_response_finds_the_safest_mixture(scale, rng):
    mwu = Mwu(2, MwuSettings(window=20, learning_rate=0.05))
    for update in range(3000):
        column = (mwu.sampling() @ LOPSIDED).argmin()
        picks = rng.choice(2, 100, p=mwu.sampling())
        mwu.observe(
            picks, scale * LOPSIDED[picks, column], mwu.sampling(), Progress(update, 3000, scale)
        )
    assert mwu.result() == pytest.approx(ROWS, abs=0.02)


def test_mwu_follows_the_papers_rule_on_raw_returns():
    mwu = Mwu(2, MwuSettings(learning_rate=0.1, period=2, normalize=False, exploration=0))
    for _ in range(2):
        assert mwu.current().tolist() == [0.5, 0.5]
        mwu.observe(
            np.array([0, 1, 1]), np.array([3.0, -1.0, 0.0]), mwu.sampling(), Progress(1, 2, 77.0)
        )
    assert mwu.current()[0] / mwu.current()[1] == pytest.approx(np.exp(0.1 * 3.5))


def test_exp3_follows_the_papers_rule():
    exp3 = Exp3(2, Exp3Settings(exploration=0.2, averaged=False))
    exp3.observe(
        np.array([0, 1]), np.array([5.0, -5.0]), exp3.sampling(), Progress(1, 2, 1.0)
    )  # rewards 1 and 0
    favoured = np.exp(0.2 * (1 / 0.5) / 2)
    assert exp3.result()[0] == pytest.approx(0.8 * favoured / (favoured + 1) + 0.1)


def test_averaged_exp3_outputs_the_mean_of_its_distributions():
    exp3, seen = Exp3(2, Exp3Settings(exploration=0.2)), []
    for step, returns in enumerate(([5.0, -5.0], [-5.0, 5.0]), 1):  # rewards of 0.5 and -0.5
        exp3.observe(np.array([0, 1]), np.array(returns), np.full(2, 0.5), Progress(step, 2, 1.0))
        seen.append(exp3.current()[0])
    favoured = np.exp(3 * 0.2 * (1 / 0.5) / 2)
    assert seen == pytest.approx([0.8 * favoured / (favoured + 1) + 0.1, 0.5])
    assert exp3.result()[0] == pytest.approx(np.mean(seen))


@pytest.mark.parametrize("reserved", [0, 0.3])
def test_exp3_settles_on_the_best_member_even_if_the_worst_has_reserved_episodes(reserved, rng):
    exp3, means = Exp3(3, Exp3Settings()), np.array([-100.0, 200.0, 0.0])
    for update in range(1, 501):
        chances = (1 - reserved) * exp3.sampling() + [reserved, 0, 0]
        picks = rng.choice(3, 100, p=chances)
        returns = means[picks] + rng.choice([-500, 500], 100)
        exp3.observe(picks, returns, chances, Progress(update, 500, 1.0))
    assert exp3.result()[1] > 0.95
