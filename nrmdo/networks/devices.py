"""Chooses where networks run, and sets torch up for them.

This module imports torch only when it is needed, so that the exact methods start quickly.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from nrmdo.arrays import Rng
from nrmdo.errors import UsageError

# The device on which large frozen networks play. Small ones are quicker on the CPU.
play_device = ContextVar("play_device", default="cpu")

_global_generator = threading.RLock()


def resolve_device(name: str) -> str:
    """Turns the `device` setting into "cpu" or "cuda"."""
    if name == "cpu":
        return name
    import torch

    if torch.cuda.is_available():
        return "cuda"
    if name == "cuda":
        raise UsageError("--device cuda was asked for, but torch finds no CUDA device. Use cpu.")
    return "cpu"


@contextmanager
def torch_settings(is_neural: bool = True, device: str = "cpu") -> Iterator[None]:
    """Runs torch on one thread with gradients on, whatever the caller has set.

    Small networks gain nothing from more threads, and parallel sums would vary with the cores.
    """
    if not is_neural:
        yield
        return
    import torch

    threads, token = torch.get_num_threads(), play_device.set(device)
    torch.set_num_threads(1)
    try:
        with torch.inference_mode(False), torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(threads)
        play_device.reset(token)


@contextmanager
def seeded(rng: Rng) -> Iterator[None]:
    """Seeds torch's global generators for a user's code, and restores them afterwards.

    Trainings in other threads wait their turn. Our own code never uses these generators.
    """
    import torch

    seed = int(rng.integers(2**63))
    devices = [torch.cuda.current_device()] if torch.cuda.is_initialized() else []
    with _global_generator, torch.random.fork_rng(devices=devices):
        torch.default_generator.manual_seed(seed)
        if devices:
            torch.cuda.manual_seed(seed)
        yield
