"""Limits on steps and minutes. Time is a made-up clock that moves with the work done."""

import builtins
import itertools
import threading
import types

import numpy as np
import pytest
from numba import njit

import nrmdo
from nrmdo import UsageError, timing
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.runs.driver import evaluation_schedule as measuring
from nrmdo.runs.driver import training
from tests.builders import LEARNING, MEASURED, numbers, quick_train
from tests.own_code import Marathon

LIVE = {"simulator": "live"}
DICE, NO_TREE = "liars_dice(dice_sides=3)", {"max_histories": 0}


@pytest.fixture
def clock(monkeypatch):
    """A live step takes a millisecond, and an exact result without a tree 3 seconds."""
    clock = types.SimpleNamespace(seconds=0.0, turn_seconds=0.0, perf_counter=lambda: clock.seconds)
    steps, results = LiveSimulator._steps, measuring.EvaluationSchedule.results

    def slow_steps(*arguments):
        for step in steps(*arguments):
            clock.seconds += len(step.seats) / 1000 + clock.turn_seconds
            yield step

    def slow_results(*arguments):
        clock.seconds += 3
        return results(*arguments)

    monkeypatch.setattr(timing, "time", clock)
    monkeypatch.setattr(LiveSimulator, "_steps", slow_steps)
    monkeypatch.setattr(measuring._TreelessSchedule, "results", slow_results)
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


@pytest.mark.parametrize(
    ("algo", "minutes", "max_infosets"),  # With no infosets allowed, it measures a lower bound.
    [
        *itertools.product(["nrmdo", "nfsp", "sp_psro", "psro", "nxdo"], [0.25], [0, 10**6]),
        *((algo, 1.5, 0) for algo in ("nrmdo", "psro", "nxdo")),
        *((algo, 1.5, 10**6) for algo in ("nfsp", "sp_psro")),
    ],
)
def test_long_iterations_shorten_to_the_minutes(algo, minutes, max_infosets, clock, tmp_path):
    long = {"response.steps": 20_000, "nfsp.steps": 40_000, "nxdo.steps": 40_000}
    long |= MEASURED | {"payoff.episodes": 3000, "max_infosets": max_infosets}
    last = quick_train(tmp_path / "run", algo, DICE, long | NO_TREE, minutes=minutes).metrics[-1]
    assert last["seconds"] == pytest.approx(clock.seconds, abs=0.1)
    assert last["seconds"] == pytest.approx(60 * minutes, rel=0.15, abs=7)
    assert ("exploitability" if max_infosets else "approx_exploitability") in last


@pytest.mark.parametrize("steps", [1100, 1120])
@pytest.mark.parametrize("algo", ["nrmdo", "nfsp"])
def test_a_run_of_a_few_long_episodes_plays_none_past_its_steps(
    algo, steps, tmp_path, unchecked_games
):
    settings = {"neural_regret.period": 3, "neural_regret.steps": 20}
    run = quick_train(tmp_path, algo, Marathon(20), settings, steps=steps)
    assert run.metrics[-1]["steps"] == steps


@pytest.mark.parametrize(("algo", "batches"), [("nrmdo", 1), ("nfsp", 1), ("psro", 4)])
def test_slow_episodes_leave_only_the_batches_that_an_iteration_needs(
    algo, batches, clock, tmp_path, caplog, unchecked_games
):
    clock.turn_seconds = 0.1  # So a batch takes 5 seconds, however few its episodes are.
    (record,) = quick_train(tmp_path, algo, Marathon(49), MEASURED, minutes=0.2).metrics
    sample = 2 * 5 + 1  # It has two batches, and about 1,000 steps.
    assert record["seconds"] == pytest.approx(sample + 5 * batches, abs=1)
    assert "approx_exploitability" not in record and "too slow to measure" in caplog.text


@pytest.mark.parametrize(("algo", "learner"), [("nfsp", "average"), ("ppo", "learner")])
def test_an_iteration_that_the_deadline_cuts_short_still_learns(
    algo, learner, clock, tmp_path, unchecked_games
):
    clock.turn_seconds = 0.1  # The first round already outlasts the minutes.
    settings = {"nfsp.steps_per_update": 10**5, "ppo.batch_size": 10**5, "nfsp.anticipatory": 1.0}
    (record,) = quick_train(tmp_path, algo, Marathon(49), settings, minutes=0.2).metrics
    assert record["diagnostics"][f"{learner}_updates/seat_0"] > 0


def test_nrmdos_batches_shrink_to_the_minutes(clock, tmp_path):
    settings = NO_TREE | {"neural_regret.steps": 200_000, "max_infosets": 0}
    quick_train(tmp_path, "nrmdo", DICE, settings, minutes=0.25)
    assert clock.seconds == pytest.approx(15, abs=4)


def test_measuring_takes_a_fifth_of_the_time(clock, tmp_path):
    settings = NO_TREE | {"nfsp.steps": 4000, "response.round_steps": 2000}
    settings |= dict.fromkeys(("nfsp.steps_per_update", "ddqn.steps_per_update"), 4000)
    *earlier, last = quick_train(tmp_path / "run", "nfsp", DICE, settings, iterations=30).metrics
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
    monkeypatch.setattr(timing._listener, "is_announced", False)
    caplog.set_level("INFO", "nrmdo")
    assert kernel() == 1 and clock.seconds == 100
    assert watch.lap() == pytest.approx(0, abs=1e-9) and "Compiling kernels" in caplog.text


def test_loading_the_game_is_not_counted_and_preparing_counts_for_each_seed(
    clock, tmp_path, monkeypatch
):
    def slowed(name, seconds):
        def slow(*arguments):
            clock.seconds += seconds
            return original(*arguments)

        original = getattr(training, name)
        monkeypatch.setattr(training, name, slow)

    slowed("GameContext", 100)
    slowed("make_recipe", 1)
    runs = nrmdo.train("mccfr", "kuhn_poker", out=tmp_path, seeds=[0, 1], iterations=2)
    assert [run.metrics[-1]["seconds"] for run in runs] == [1, 1]


def test_an_import_during_training_is_not_counted(clock, tmp_path, monkeypatch):
    def solve_slowly(payoffs):
        if clock.is_training:
            import slow_to_import  # noqa: F401
        return [np.full(count, 1 / count) for count in payoffs.shape]

    (tmp_path / "slow_to_import.py").write_text("import nrmdo.timing as t\nt.time.seconds += 50")
    monkeypatch.syspath_prepend(tmp_path)
    plain, clock.is_training = builtins.__import__, False
    parts = {"meta_solver": solve_slowly, "callback": lambda _: setattr(clock, "is_training", True)}
    run = quick_train(tmp_path / "run", "psro", iterations=2, **parts)
    assert clock.seconds == 50 and run.metrics[-1]["seconds"] == 0 and builtins.__import__ is plain


def test_a_pause_in_one_thread_leaves_the_others_clock_running(clock):
    def pause():
        with timing.uncounted():
            clock.seconds += 7

    watch = timing.Stopwatch()
    (thread := threading.Thread(target=pause)).start()
    thread.join()
    pause()
    assert watch.lap() == 7


@pytest.mark.parametrize("limit", ["steps", "episodes"])
def test_an_algorithm_that_never_approaches_its_limit_is_stopped(limit, tmp_path, monkeypatch):
    @nrmdo.register
    def lazy(populations, period=1000):
        if populations.iteration % period == 0:
            populations.add_best_responses([np.full(n, 1 / n) for n in populations.sizes])
        return [np.full(n, 1 / n) for n in populations.sizes]

    monkeypatch.setattr("nrmdo.runs.driver.limits._MOST_IDLE", 3)
    with pytest.raises(UsageError, match=f"lazy has spent no {limit} in 3 iterations"):
        quick_train(tmp_path / "never", "lazy", **{limit: 2000})
    assert len(quick_train(tmp_path / "a", "lazy", iterations=5, **{limit: 2000}).metrics) == 5
    settings = LEARNING | {"lazy.period": 3}
    sometimes = quick_train(tmp_path / "b", "lazy", settings=settings, **{limit: 2000})
    assert len(sometimes.metrics) == 3
