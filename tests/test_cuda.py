"""`--device cuda`, on the stand-in of pretend_cuda.py. No test here needs a GPU."""

from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from nrmdo.learners.optimizers import OPTIMIZERS
from nrmdo.learners.optimizers.optimizer import Optimizer
from nrmdo.networks.devices import play_device
from nrmdo.parallel.workers import Dispatcher, Workers
from nrmdo.policies.network import NetworkPolicy
from tests.builders import TINY, context_for, make_config, perceptron, quick_train
from tests.own_code import Awkward, MonteCarlo
from tests.pretend_cuda import PretendCuda

KUHN, BOX = "kuhn_poker", "loss_game"
PPO_OPTIONS = {"ppo.value_network": True, "ppo.activation": "tanh", "ppo.max_gradient_norm": 0.5}
SMALL = {"max_histories": 0, "shards": 1}
# To test another torso or learner, add a line: the algorithm, the game, settings, and user's parts.
CASES = {
    "central critic": ("nrmdo", KUHN, {"nrmdo.lift": False}, {}),
    "own critic": ("neural_regret", KUHN, {"neural_regret.critic": "own"}, {}),
    "continuous nrmdo": ("nrmdo", BOX, {}, {}),
    "distillation": ("sp_psro", KUHN, {"distill.optimizer": "sgd"}, {}),
    "continuous nfsp": ("nfsp", BOX, {}, {}),
    "margin": ("nxdo", KUHN, {"nxdo.margin": 0.1}, {}),
    "mmd": ("mmd", KUHN, PPO_OPTIONS | {"ppo.clip_value": True}, {}),
    "lines": ("nrmdo", "connect_four", SMALL | {"torso": "grid"}, {}),
    "convolutions": ("ppo", "hex(board_size=4)", SMALL | {"torso": "grid", "ppo.epochs": 2}, {}),
    "cards": ("ppo", "gin_rummy", SMALL | {"torso": "cards", "ppo.minibatch_size": 20}, {}),
    "user's network": ("neural_regret", KUHN, {}, {"network": Awkward}),
    "user's oracle": ("nfsp", KUHN, {}, {"oracle": MonteCarlo}),
}


@pytest.fixture
def cuda(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    with PretendCuda() as cuda:
        yield cuda


@pytest.fixture
def fits(cuda, monkeypatch):
    """Lists each fit's device, its steps, and its waits from the first step to the last."""
    fits, fit = [], Optimizer.fit

    def watched(optimizer, loss_function, *arguments):
        marks, devices, step = [], set(), optimizer._step

        def marking_loss(*minibatch):
            marks.append(len(cuda.waits))
            devices.update(tensor.device.type for tensor in minibatch)
            return loss_function(*minibatch)

        def marking_step(*gradients):
            step(*gradients)
            marks.append(len(cuda.waits))

        optimizer._step = marking_step
        fit(optimizer, marking_loss, *arguments)
        del optimizer._step
        if marks:
            waits = cuda.waits[marks[0] : marks[-1]]
            fits.append(SimpleNamespace(devices=devices, steps=len(marks) // 2, waits=waits))

    monkeypatch.setattr(Optimizer, "fit", watched)
    return fits


def test_the_stand_in_finds_mixed_devices_and_waits(cuda):
    here, there = torch.ones(3), torch.ones(3, device="cuda")
    assert (there * here.sum()).device.type == "cuda" and (2 * here).device.type == "cpu"
    for mistake in (lambda: there + here, lambda: torch.cat([here, there[1:]]), there.numpy):
        with pytest.raises((RuntimeError, TypeError), match="device"):
            mistake()
    assert not cuda.waits
    assert there[there > 0].sum().item() == 3 and here.to("cuda").cpu().numpy().sum() == 3
    assert cuda.waits == ["__getitem__", "item", "to cuda", "to cpu"]


@pytest.mark.parametrize("case", CASES)
def test_training_mixes_no_devices_and_never_waits_within_a_fit(case, fits, tmp_path, monkeypatch):
    monkeypatch.setattr("nrmdo.policies.network._LARGE", 0)  # Every member plays there too.
    algo, game, settings, parts = CASES[case]
    quick_train(tmp_path, algo, game, TINY | settings, iterations=2, device="cuda", **parts)
    assert max(fit.steps for fit in fits) > 1
    assert all(fit.devices == {"cuda"} for fit in fits)
    assert [name for fit in fits for name in fit.waits] == []


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_a_fits_minibatches_go_over_at_once_and_give_the_cpus_result(name, cuda, rng):
    minibatches = [tuple(rng.random((n, size), np.float32) for size in (3, 2)) for n in (5, 1, 7)]

    def fitted(device):
        network = perceptron([3, 4, 2], np.random.default_rng(0)).to(device)
        optimizer = OPTIMIZERS[name](network, "test")
        cuda.waits.clear()
        optimizer.fit(lambda x, y: (network(x) - y).square().mean(), minibatches, [0.1] * 3)
        return cuda.waits.count("to cuda"), network.weights()

    (_, expected), (copies, weights) = fitted("cpu"), fitted("cuda")
    assert copies == 2
    for key, array in expected.items():
        assert weights[key] == pytest.approx(array, abs=1e-4)


@pytest.mark.parametrize(("width", "device"), [(16, "cpu"), (512, "cuda")])
def test_only_large_members_play_on_the_device(width, device, cuda, tmp_path, monkeypatch):
    devices, probabilities = set(), NetworkPolicy.probabilities

    def watched(member, observations):
        devices.add(member.actor.network.device.type)
        return probabilities(member, observations)

    monkeypatch.setattr(NetworkPolicy, "probabilities", watched)
    settings = TINY | {"ddqn.hidden": [width, width], "response.steps": 50}
    quick_train(tmp_path, "psro", settings=settings, iterations=1, device="cuda")
    assert devices == {device}


def test_a_workers_shards_play_on_the_cpu_and_its_oracles_on_the_device():
    def submit(function, *arguments, learns):
        (future := Future()).set_result(function(*arguments))
        return future

    pool = SimpleNamespace(submit=submit, width=1, size=1, crash_errors=())
    dispatcher = Dispatcher(pool, make_config(device="cuda"))
    assert dispatcher.gather([lambda game: played_on()]) == ["cpu"]
    assert Workers(context_for(KUHN), dispatcher).run([lambda context: played_on()]) == ["cuda"]


def played_on():
    return play_device.get()
