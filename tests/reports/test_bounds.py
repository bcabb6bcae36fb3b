"""A lower bound always comes with its interval, and one within it is shown as nothing."""

import pytest

import nrmdo
from nrmdo.reports.curves import curves
from tests.builders import output_of, quick_flags


@pytest.mark.parametrize(
    ("interval", "shown"), [(0.4, "found nothing (0.25 ± 0.4)"), (0.1, "at least 0.25 ± 0.1")]
)
def test_training_evaluate_and_the_report_agree(interval, shown, tmp_path, monkeypatch, capsys):
    scored = {
        "approx_nash_conv": 0.5,
        "approx_exploitability": 0.25,
        "approx_exploitability_ci95": interval,
        "approx_scoring_episodes": 20,
        "approx_opponents": ["learned response"] * 2,
        "approx_trials": {"learned response": [0.25, 0.25]},
    }
    monkeypatch.setattr("nrmdo.evaluation.approximate.score_responses", lambda *_: scored)
    flags = *quick_flags("ppo", "loss_game"), "--set", "approx.steps=100", "--iterations", 1
    flags += "--set", "approx.period=10"
    printed = output_of(capsys, "train", *flags, "--out", run := tmp_path / "seeds" / "seed0")
    assert printed.count(shown) == 2  # the iteration's line, and the last
    assert shown in output_of(capsys, "evaluate", run.parent, "--steps", 100)
    alone = output_of(capsys, "evaluate", run, "--steps", 100)
    assert f"0.25 ± {interval}" in alone and ("found nothing" in alone) == (interval > 0.25)
    assert shown in nrmdo.report(run, tmp_path / "r.html").read_text()
    (axes,) = curves({"ppo": [nrmdo.load(run).metrics]}, "approx_exploitability", ["steps"]).axes
    assert axes.lines[-1].get_ydata() == (0.25 if interval < 0.25 else 0)
    assert axes.get_ylim()[1] >= 0.25 + interval
