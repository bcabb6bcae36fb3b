"""Running independent tasks, here or in other processes.

A task carries its own random generator, so its result does not depend on where it runs.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import TypeVar

from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError
from nrmdo.play.arena import Arena
from nrmdo.play.devices import one_thread

Result = TypeVar("Result")
Task = Callable[[Arena], Result]

# A worker process's own.
_arena: Arena
_config: Config


class Workers:
    def __init__(self, arena: Arena, pool: ProcessPoolExecutor | None = None) -> None:
        self.arena, self._pool = arena, pool

    def run(self, tasks: Sequence[Task[Result]]) -> list[Result]:
        if self._pool is None:
            return [task(self.arena) for task in tasks]
        try:
            return list(self._pool.map(_run_in_worker, tasks))
        except BrokenProcessPool as error:
            raise TrainingError(
                "A worker process died. If memory ran out, resume with fewer workers. A script "
                'that uses workers must call nrmdo.train under `if __name__ == "__main__":`.'
            ) from error


@contextmanager
def start_workers(arena: Arena, config: Config) -> Iterator[Workers]:
    with one_thread(config.is_neural):
        if config.workers == 1:
            yield Workers(arena)
            return
        context = multiprocessing.get_context("spawn")
        lifeline, held_end = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(config.workers, context, _prepare_worker, (config, lifeline))
        with pool, held_end:
            yield Workers(arena, pool)


def _prepare_worker(config: Config, lifeline: Connection) -> None:
    def exit_when_cut() -> None:
        wait([lifeline])  # closes when the parent is done, however it ends
        os._exit(0)

    global _arena, _config
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=exit_when_cut, daemon=True).start()
    _config, _arena = config, Arena(config)


def _run_in_worker(task: Task[Result]) -> Result:
    with one_thread(_config.is_neural):
        return task(_arena)
