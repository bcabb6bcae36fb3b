"""Learners learn however short an iteration is, and go on from one iteration to the next."""

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.memory import packed
from tests.builders import TINY, exploitabilities, iterations, numbers, quick_train


def test_nfsp_learns_from_iterations_that_are_shorter_than_its_period_of_updates():
    history = iterations(25, "nfsp", base={"nfsp.steps": 4000, "nfsp.hidden": [32]})
    assert history[0].diagnostics["average_updates/seat_0"] == 1
    assert exploitabilities("kuhn_poker", history[-1:])[0] < 0.36  # Uniform play has 0.458.


@pytest.mark.parametrize(
    ("algo", "key", "learners"),
    [
        ("sp_psro", "response.steps", ["oracle", "new_strategy"]),
        ("self_play", "self_play.steps", ["learner"]),
        ("ppo", "self_play.steps", ["learner"]),
        ("nfsp", "nfsp.steps", ["learner", "average"]),
    ],
)
def test_every_learner_is_updated_in_an_iteration_of_a_hundred_steps(algo, key, learners):
    for iteration in iterations(2, algo, base={key: 100, "distill.updates": 1}):
        names = [f"{learner}_updates/seat_{seat}" for learner in learners for seat in (0, 1)]
        assert all(iteration.diagnostics[name] >= 1 for name in names)


@pytest.mark.parametrize(
    ("algo", "counter", "learner"),
    [
        ("nfsp", "learner/soap.output.steps", "learner"),
        ("nfsp", "average/soap.output.steps", "average"),
        ("self_play", "steps_0", "learner"),
        ("mmd", "steps_0", "learner"),
    ],
)
def test_an_optimizer_counts_on_through_the_iterations(algo, counter, learner):
    history = iterations(3, algo, base=TINY)
    counted = [packed(iteration.memory)[f"game_0/seat_1/{counter}"].item() for iteration in history]
    updates = [iteration.diagnostics[f"{learner}_updates/seat_1"] for iteration in history]
    assert min(updates) > 0 and counted == np.cumsum(updates).tolist()


@pytest.mark.parametrize(("algo", "folder"), [("nfsp", "learner/replay"), ("self_play", "replay")])
def test_a_replay_buffer_keeps_the_earlier_iterations_decisions(algo, folder):
    first, second = history = iterations(2, algo, base=TINY)

    def rewards(iteration, seat):
        return packed(iteration.memory)[f"game_0/seat_{seat}/{folder}/rewards"].tolist()

    before, after = (len(rewards(iteration, 0) + rewards(iteration, 1)) for iteration in history)
    assert before >= 200 and after - before == second.spent["steps"] - first.spent["steps"]
    assert rewards(second, 0)[: len(rewards(first, 0))] == rewards(first, 0)


@pytest.mark.parametrize(("algo", "simulator"), [("nfsp", "live"), ("self_play", "compiled")])
def test_a_run_whose_buffers_have_overflowed_resumes_to_the_same_numbers(algo, simulator, tmp_path):
    settings = TINY | {"simulator": simulator, "nfsp.reservoir_size": 20}
    settings |= {"nfsp.replay_size": 70, "ddqn.replay_size": 70}
    whole = quick_train(tmp_path / "whole", algo, settings=settings, iterations=3)
    quick_train(tmp_path / "parts", algo, settings=settings, iterations=1)
    resumed = nrmdo.train(resume=tmp_path / "parts", iterations=3)
    assert numbers(resumed.path) == numbers(whole.path)
