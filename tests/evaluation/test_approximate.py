import json

import numpy as np
import pytest

import nrmdo
from nrmdo.evaluation.approximate import approximate_results
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.scoring import score_responses
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture
from tests.builders import (
    QUICK,
    Prefers,
    context_for,
    numbers,
    output_of,
    quick_train,
    random_profile,
)


@pytest.mark.parametrize("game", ["kuhn_poker", "leduc_poker"])
def test_it_is_a_close_lower_bound(game, rng):
    context = context_for(game)
    profile = random_profile(context.game, rng)
    exact = exact_results(context, profile)["exploitability"]
    results = approximate_results(Workers(context), profile, 150_000, rng)
    bound, interval = results["approx_exploitability"], results["approx_exploitability_ci95"]
    assert 0.85 * exact < bound < exact + 2 * interval and interval < 0.05 * exact


def test_a_binned_policy_is_judged_in_the_continuous_game(rng):
    """The responses are points in a box, and steer around a policy that always plays one bin."""
    profile = (Mixture.of(Prefers(0)),) * 2
    results = approximate_results(Workers(context_for("loss_game(bins=2)")), profile, 60_000, rng)
    assert results["approx_exploitability"] > 5
    assert results["approx_exploitability_ci95"] < 1e-6  # both play without noise


def test_training_logs_it_on_a_schedule_and_is_not_steered_by_it(tmp_path):
    def train(period):
        settings = {"approx.period": period, "approx.steps": 1000}
        return numbers(
            quick_train(tmp_path / str(period), "psro", "loss_game", settings, iterations=3).path
        )

    watched, alone = train(3), train(0)
    assert ["approx_exploitability" in record for record in watched] == [True, False, True]
    assert [{k: v for k, v in r.items() if not k.startswith("approx")} for r in watched] == alone
    assert "exploitability" not in watched[0]


def test_binned_and_continuous_runs_meet(tmp_path):
    games = "loss_game(bins=3)", "loss_game"
    runs = [str(quick_train(tmp_path / g, "nfsp", g, iterations=1).path) for g in games]
    there, back = (nrmdo.match(*names, episodes=2000) for names in (runs, runs[::-1]))
    first, second = there["matches"][0]["mean"], back["matches"][0]["mean"]
    assert abs(first["value"] + second["value"]) < 2 * np.hypot(first["ci95"], second["ci95"])
    assert there["game"] == "loss_game(dims=2)"


def test_the_last_iteration_always_has_a_result(tmp_path):
    settings = {key: value for key, value in QUICK.items() if key != "approx.period"}
    run = nrmdo.train("nfsp", "loss_game", out=tmp_path, settings=settings, iterations=3)
    assert ["approx_exploitability" in record for record in run.metrics] == [True, False, True]


def test_responses_that_do_worse_than_the_policy_find_nothing(tmp_path, capsys):
    run = quick_train(tmp_path / "run", "lp", "leduc_poker")
    arguments = "evaluate", run.path, "--approx", "--steps", 10, "--episodes", 20_000
    assert "The responses found nothing" in output_of(capsys, *arguments)
    assert json.loads(output_of(capsys, *arguments, "--json"))["approx_exploitability"] == 0


def test_one_seats_failure_does_not_hide_the_others_find(rng):
    """Seat 0 always passes, and loses its ante to a bet. Seat 1's policy does not bet."""
    context, profile = context_for("kuhn_poker"), (Mixture.of(Prefers(0)), Mixture.of(Prefers(0)))
    results = score_responses(context, profile, (Prefers(0), Prefers(1)), 40_000, rng)
    assert results["approx_nash_conv"] == pytest.approx(1, abs=0.03)
    profile = Mixture.of(Prefers(1)), profile[1]  # now seat 0's response gives its winnings back
    results = score_responses(context, profile, (Prefers(0), Prefers(1)), 40_000, rng)
    assert results["approx_nash_conv"] == pytest.approx(1, abs=0.05)
