"""A population's least exploitable mixture, and the relative performance of two populations."""

import numpy as np
import pytest

import nrmdo
from nrmdo import timing
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.population import least_exploitable, relative_performance
from nrmdo.policies.policy import Mixture
from tests.builders import (
    TINY,
    Prefers,
    context_for,
    output_of,
    quick_train,
    random_member,
    treeless,
)

DICE = "liars_dice(dice_sides=3)"
ROCK, PAPER, SCISSORS = map(Prefers, range(3))


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for name, iterations in (("short", 1), ("long", 3)):
        quick_train(folder / name, "psro", settings=TINY, iterations=iterations, seeds=[0, 1])
    return folder


def test_rock_and_paper_are_best_mixed_one_to_two():
    safest = least_exploitable(context_for("matrix_rps"), ((ROCK, PAPER),) * 2)
    assert safest.exploitability == pytest.approx(1 / 3) and safest.is_least
    assert np.array(safest.weights) == pytest.approx(np.array([[1 / 3, 2 / 3]] * 2))


def test_a_game_without_a_tree_gets_the_linear_programs_answer(rng):
    game = treeless(DICE).game
    members = tuple(tuple(random_member(game, rng, "greedy") for _ in range(n)) for n in (9, 12))
    expected, found = (least_exploitable(c, members) for c in (context_for(DICE), treeless(DICE)))
    assert found.is_least and found.exploitability == pytest.approx(
        expected.exploitability, abs=1e-6
    )
    with timing.time_limit(0):
        hurried = least_exploitable(treeless(DICE), members)
    judged = exact_results(context_for(DICE), tuple(map(Mixture, members, hurried.weights)))
    assert hurried.exploitability == pytest.approx(judged["exploitability"])
    assert not hurried.is_least and hurried.exploitability > found.exploitability + 0.01


def test_relative_performance_is_the_value_of_the_members_matrix(rng):
    ours, theirs = ((ROCK, PAPER, SCISSORS),) * 2, ((ROCK, PAPER), (ROCK,))
    values = relative_performance(context_for("matrix_rps"), ours, theirs, 2, rng)
    assert values == pytest.approx((1, 1 / 3))


def test_a_population_is_no_more_exploitable_than_its_output(kuhn_run, capsys):
    result = nrmdo.evaluate(kuhn_run, population=True)
    assert 0 < result["population_exploitability"] <= result["exploitability"] + 1e-9
    assert [len(weights) for weights in result["population_weights"]] == result["population_size"]
    shown = output_of(capsys, "evaluate", kuhn_run.path, "--population")
    assert f"\npopulation_exploitability  {result['population_exploitability']:.6g}" in shown


def test_a_game_without_exact_results_gets_a_marked_estimate(tmp_path, capsys):
    run = quick_train(tmp_path / "run", "psro", settings=TINY | {"max_histories": 0}, iterations=1)
    result = nrmdo.evaluate(run, population=True, steps=500, episodes=200)
    assert "population_exploitability" not in result
    assert result["approx_population_exploitability_ci95"] > 0
    shown = output_of(capsys, "evaluate", run.path, "--population", "--steps", 500)
    assert "approx_population_exploitability" in shown and "An estimate" in shown


def test_folders_of_seeds_get_the_mean_over_their_pairs(seeds, capsys):
    key, (long, short) = "relative_population_performance", (seeds / n for n in ("long", "short"))
    result = nrmdo.match(long, short, population=True)
    pairs = [(long / f"seed{a}", short / f"seed{b}") for a in (0, 1) for b in (0, 1)]
    reversed_ = [nrmdo.match(second, first, population=True)[key] for first, second in pairs]
    assert [pair[key] for pair in result["pairs"]] == pytest.approx(-np.array(reversed_))
    assert result["exact"] and result[key] == pytest.approx(-np.mean(reversed_)) != 0
    assert "mean of 4 pairs" in output_of(capsys, "evaluate", long, short, "--population")
    assert "population_exploitability" in output_of(capsys, "evaluate", long, "--population")


def test_only_runs_have_populations(kuhn_run):
    with pytest.raises(nrmdo.UsageError, match="random is no run"):
        nrmdo.evaluate("random", "kuhn_poker", population=True)
    with pytest.raises(nrmdo.UsageError, match="random is no run"):
        nrmdo.match(kuhn_run, "random", population=True)
    with pytest.raises(nrmdo.UsageError, match="compares two runs"):
        nrmdo.match(kuhn_run, kuhn_run, kuhn_run, population=True)
