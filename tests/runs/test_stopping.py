"""Limits on steps and minutes. Time is a made-up clock that moves with the work done."""

import types

import pytest
from numba import njit

from nrmdo import UsageError, timing
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.runs.driver import evaluation_schedule as measuring
from tests.builders import numbers, quick_train

LIVE = {"simulator": "live"}
DICE, NO_TREE = "liars_dice(dice_sides=3)", {"max_histories": 0}


@pytest.fixture
def clock(monkeypatch):
    """A live step takes a millisecond, and an exact result without a tree 3 seconds."""
    clock = types.SimpleNamespace(seconds=0.0, perf_counter=lambda: clock.seconds)
    steps, figures = LiveSimulator._steps, measuring.EvaluationSchedule.figures

    def slow_steps(*arguments):
        for step in steps(*arguments):
            clock.seconds += len(step.seats) / 1000
            yield step

    def slow_figures(*arguments):
        clock.seconds += 3
        return figures(*arguments)

    monkeypatch.setattr(timing, "time", clock)
    monkeypatch.setattr(LiveSimulator, "_steps", slow_steps)
    monkeypatch.setattr(measuring._Treeless, "figures", slow_figures)
    monkeypatch.setattr("nrmdo.exact.lazy_form.LazySequenceForm.seconds", 3)
    return clock


@pytest.mark.parametrize("steps", [10_000, 47_000])
@pytest.mark.parametrize(
    ("algo", "game"),
    [("nrmdo", "leduc_poker"), ("nrmdo", DICE), ("neural_regret", DICE), ("nfsp", "leduc_poker")],
)
def test_a_run_ends_just_past_its_steps(algo, game, steps, tmp_path):
    settings = {"neural_regret.steps": 20_000, "nfsp.steps": 20_000, "response.round_steps": 4096}
    settings |= NO_TREE if game == DICE else {}
    run = quick_train(tmp_path / "run", algo, game, settings, steps=steps)
    assert steps <= run.metrics[-1]["steps"] <= 1.05 * steps


def test_an_exact_method_has_no_steps_to_limit(tmp_path):
    with pytest.raises(UsageError, match="never reach a limit on steps"):
        quick_train(tmp_path / "run", "cfr", steps=1000)


@pytest.mark.parametrize("minutes", [0.25, 1.5])
@pytest.mark.parametrize("algo", ["nrmdo", "nfsp", "sp_psro", "psro", "nxdo"])
@pytest.mark.parametrize("max_infosets", [0, 10**6], ids=["approximate", "exact"])
def test_long_iterations_shorten_to_the_minutes(algo, minutes, max_infosets, clock, tmp_path):
    long = {"response.steps": 20_000, "nfsp.steps": 40_000, "nxdo.steps": 40_000}
    long |= {"payoff.episodes": 3000, "max_infosets": max_infosets}
    last = quick_train(tmp_path / "run", algo, DICE, long | NO_TREE, minutes=minutes).metrics[-1]
    assert last["seconds"] == pytest.approx(clock.seconds, abs=0.1)
    assert last["seconds"] == pytest.approx(60 * minutes, rel=0.15, abs=7)
    assert ("exploitability" if max_infosets else "approx_exploitability") in last


def test_measuring_takes_a_fifth_of_the_time(clock, tmp_path):
    *earlier, last = quick_train(tmp_path / "run", "nfsp", DICE, NO_TREE, iterations=30).metrics
    measured = sum("exploitability" in record for record in earlier)
    assert 0.17 < 3 * measured / earlier[-1]["seconds"] <= 0.2 and "exploitability" in last


@pytest.mark.parametrize("algo", ["nrmdo", "psro"])
def test_minutes_to_spare_change_no_number(algo, clock, tmp_path):
    free = quick_train(tmp_path / "free", algo, settings=LIVE, iterations=3)
    timed = quick_train(tmp_path / "timed", algo, settings=LIVE, iterations=3, minutes=10)
    assert numbers(timed.path) == numbers(free.path)


def test_compiling_a_kernel_is_announced_and_not_counted(clock, monkeypatch, caplog):
    def slowly_typed():
        return 1

    def slow_compile(self, *arguments):
        clock.seconds += 100
        return original(self, *arguments)

    kernel, watch = njit(slowly_typed), timing.Stopwatch()
    original = type(kernel._compiler).compile
    monkeypatch.setattr(type(kernel._compiler), "compile", slow_compile)
    monkeypatch.setattr(timing._pauses, "_is_announced", False)
    caplog.set_level("INFO", "nrmdo")
    assert kernel() == 1 and clock.seconds == 100
    assert watch.lap() == pytest.approx(0, abs=1e-9) and "Compiling kernels" in caplog.text
