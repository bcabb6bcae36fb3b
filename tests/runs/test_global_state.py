"""A run's numbers do not depend on the state of the process around it."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch

from tests.builders import TINY, numbers, quick_train
from tests.own_code import Awkward, MonteCarlo


@pytest.mark.parametrize(
    ("algo", "parts"), [("nrmdo", {}), ("nfsp", {"network": Awkward, "oracle": MonteCarlo})]
)
def test_trainings_in_two_threads_give_the_numbers_of_one_alone(algo, parts, tmp_path):
    def trained(name, callback=None):
        flags = {"iterations": 2, "callback": callback} | parts
        return numbers(quick_train(tmp_path / name, algo, settings=TINY, **flags).path)

    generator, interval = torch.get_rng_state(), sys.getswitchinterval()
    alone, barrier = trained("alone"), threading.Barrier(2, timeout=60)
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(2) as pool:  # The barrier keeps the two side by side.
            together = list(pool.map(trained, "ab", [lambda _: barrier.wait()] * 2))
    finally:
        sys.setswitchinterval(interval)
    assert together == [alone, alone] and torch.equal(generator, torch.get_rng_state())


@pytest.mark.parametrize(
    ("algo", "game"), [("nrmdo", "loss_game"), ("sp_psro", "kuhn_poker"), ("mmd", "kuhn_poker")]
)
def test_a_default_dtype_of_float64_changes_no_number(algo, game, tmp_path):
    settings = TINY | {"ppo.activation": "tanh"}
    usual = quick_train(tmp_path / "usual", algo, game, settings, iterations=2)
    torch.set_default_dtype(torch.float64)
    try:
        double = quick_train(tmp_path / "double", algo, game, settings, iterations=2)
        assert torch.get_default_dtype() == torch.float64
    finally:
        torch.set_default_dtype(torch.float32)
    assert numbers(double.path) == numbers(usual.path)
