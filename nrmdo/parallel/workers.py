"""Runs independent tasks, in this process or in others.

A task carries its own random generator, so its result does not depend on where it runs, nor on
whether it had to run again.
"""

import logging
import math
import pickle
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import cloudpickle

from nrmdo import timing
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError, UsageError
from nrmdo.games.game import Game
from nrmdo.games.openspiel.loading import silenced
from nrmdo.networks.devices import torch_settings
from nrmdo.parallel.payloads import JobPayload, MissingMembers, Receiver, Sender
from nrmdo.parallel.pools import Pool, Processes, RayCluster
from nrmdo.rollouts.context import GameContext

Result = TypeVar("Result")
Task = Callable[[GameContext], Result]

_ATTEMPTS = 3
_receiver = Receiver()  # in a worker

log = logging.getLogger(__name__)


class _Call(NamedTuple):
    key: Hashable
    task: bytes
    learns: bool
    attempt: int = 1


class Dispatcher:
    """Hands tasks to a pool as it has room. More may be added while results come in."""

    def __init__(self, pool: Pool, config: Config) -> None:
        self._pool, self._config = pool, _pickled(config)
        with _explain_pickling_errors(), silenced():
            pickle.loads(self._config)  # an OpenSpiel game that is not registered fails only here
        self._waiting: deque[_Call] = deque()
        self._sender, self.size = Sender(), pool.size

    def gather(self, jobs: Sequence[Callable[[Game], Any]]) -> list[Any]:
        """Runs the jobs of a `ShardedSimulator`."""
        with _explain_pickling_errors():
            payloads = self._sender.payloads(jobs)
        for number, payload in enumerate(payloads):
            self.add(number, partial(_run_job, payload), learns=False)
        results = {}
        for number, result in self.results():
            if isinstance(result, MissingMembers):
                payloads[number] = self._sender.attaching(payloads[number], result.numbers)
                self.add(number, partial(_run_job, payloads[number]), learns=False)
            else:
                results[number] = result
        return [results[number] for number in range(len(jobs))]

    def add(self, key: Hashable, task: Task[Any], learns: bool = True) -> None:
        """Queues a task. Only one that `learns` may get a GPU."""
        self._waiting.append(_Call(key, _pickled(task), learns))

    def results(self) -> Iterator[tuple[Any, Any]]:
        running: dict[Future[bytes], _Call] = {}
        while self._waiting or running:
            while self._waiting and len(running) < self._pool.width:
                call = self._waiting.popleft()
                arguments = self._config, call.task
                running[self._pool.submit(_run_in_worker, *arguments, learns=call.learns)] = call
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            call = running.pop(future)
            try:
                result = pickle.loads(future.result())
            except self._pool.crash_errors as error:
                if call.attempt == _ATTEMPTS:
                    raise TrainingError(
                        f"A worker process died, {_ATTEMPTS} times on the same task. If memory ran "
                        "out, resume with fewer workers. A script that uses workers must call "
                        'nrmdo.train under `if __name__ == "__main__":`.'
                    ) from error
                log.warning("A worker process died. Its task runs again.")
                self._waiting.appendleft(call._replace(attempt=call.attempt + 1))
                continue
            if isinstance(result, UsageError | TrainingError):
                raise result
            yield call.key, result


class Workers:
    def __init__(self, context: GameContext, dispatcher: Dispatcher | None = None) -> None:
        self.context, self.dispatcher = context, dispatcher

    def should_send(self, tasks: int) -> bool:
        """Returns whether sending that many tasks keeps as many workers busy as shards do."""
        return bool(self.dispatcher and tasks >= min(self.context.shards, self.dispatcher.size))

    def run(self, tasks: Sequence[Task[Result]]) -> list[Result]:
        """Returns each task's result. Under a deadline, the tasks share the time evenly."""
        if not (self.dispatcher and self.should_send(len(tasks))):
            return [
                _timed(task, timing.seconds_left() / (len(tasks) - done), self.context)[0]
                for done, task in enumerate(tasks)
            ]
        seconds = timing.seconds_left() / math.ceil(len(tasks) / self.dispatcher.size or 1)
        for number, task in enumerate(tasks):
            self.dispatcher.add(number, partial(_timed, task, seconds))
        results = dict(self.dispatcher.results())
        timing.discount(max((uncounted for _, uncounted in results.values()), default=0))
        return [results[number][0] for number in range(len(tasks))]


def _run_job(payload: JobPayload, context: GameContext) -> Any:
    """Plays a job's shards on the CPU, since Ray gives such a task no GPU."""
    job = _receiver.unpickle(payload)
    with torch_settings(context.config.is_neural, "cpu"):
        return job if isinstance(job, MissingMembers) else job(context.game)


def _timed(task: Task[Result], seconds: float, context: GameContext) -> tuple[Result, float]:
    """Runs a task under a deadline. Returns its result, and how long the clock was paused."""
    before = timing.uncounted_seconds()
    with timing.time_limit(seconds):
        return task(context), timing.uncounted_seconds() - before


@contextmanager
def start_workers(
    context: GameContext, config: Config, ray: str | None = None
) -> Iterator[Workers]:
    with timing.uncounted_imports(), torch_settings(config.is_neural, config.device):
        if config.workers == 1 and ray is None:
            yield Workers(context)
            return
        pool: Pool = Processes(config.workers) if ray is None else RayCluster(ray, config)
        with closing(pool):
            context.pool = dispatcher = Dispatcher(pool, config)
            try:
                yield Workers(context, dispatcher)
            finally:
                context.pool = None


@contextmanager
def _explain_pickling_errors() -> Iterator[None]:
    try:
        yield
    except (pickle.PicklingError, TypeError, RuntimeError) as error:
        reason = str(error).partition("\n")[0][:200]
        raise UsageError(
            f"Your game or part cannot be sent to a worker ({reason}). Pass a function that makes "
            "it, or use one worker."
        ) from error


def _pickled(value: object) -> bytes:
    """Uses cloudpickle, since a user's classes may exist only in their script or notebook."""
    with _explain_pickling_errors():
        return cloudpickle.dumps(value)


@lru_cache(maxsize=1)
def _worker_context(pickled_config: bytes) -> tuple[Config, GameContext]:
    try:
        config = pickle.loads(pickled_config)
    except ImportError as error:
        raise UsageError(f"A worker cannot import your code: {error}. Install it there.") from None
    return config, GameContext(config)


def _run_in_worker(pickled_config: bytes, task: bytes) -> bytes:
    """Runs a task. Our errors are returned as results, so that no pool wraps them in others."""
    try:
        config, context = _worker_context(pickled_config)
        with timing.uncounted_imports(), torch_settings(config.is_neural, config.device):
            return _pickled(pickle.loads(task)(context))
    except (UsageError, TrainingError) as error:
        return _pickled(error)
