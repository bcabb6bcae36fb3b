"""Where networks run. Imports torch only when needed: the exact methods start faster without."""

from collections.abc import Iterator
from contextlib import contextmanager

from nrmdo.errors import UsageError


def resolve_device(name: str) -> str:
    if name == "cpu":
        return name
    import torch

    if torch.cuda.is_available():
        return "cuda"
    if name == "cuda":
        raise UsageError("--device cuda was asked for, but torch finds no CUDA device. Use cpu.")
    return "cpu"


@contextmanager
def torch_settings(is_neural: bool = True) -> Iterator[None]:
    """One thread, and gradients on, whatever the caller has set.

    Small networks gain nothing from more threads, and parallel sums would vary with the cores.
    """
    if not is_neural:
        yield
        return
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.inference_mode(False), torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(threads)
