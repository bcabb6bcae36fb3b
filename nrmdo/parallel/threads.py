"""Lets the main process use a second core while its workers wait for their next shards."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from nrmdo.arrays import PerSeat
from nrmdo.networks.devices import torch_settings

Result = TypeVar("Result")


def for_both_seats(work: Callable[[int], Result], at_once: bool) -> PerSeat[Result]:
    """Returns each seat's result. The work must change nothing that the other seat's reads."""
    if not at_once:
        return work(0), work(1)
    with ThreadPoolExecutor(1) as executor:
        second = executor.submit(torch_settings()(work), 1)
        return work(0), second.result()
