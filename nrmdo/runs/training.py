"""Driving the outer loop: measure each iteration, save it, and stop at a limit."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from nrmdo.algorithms.loop import Iteration, iterate
from nrmdo.algorithms.recipes import make_recipe
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.play.arena import Arena
from nrmdo.play.devices import resolve_device
from nrmdo.play.workers import Dispatcher, Workers, start_workers
from nrmdo.runs.checkpoints import Record
from nrmdo.runs.journal import Journal, Watcher, claimed
from nrmdo.runs.metrics import counters, measure
from nrmdo.runs.request import Request
from nrmdo.runs.schedule import next_saved, next_wanted, share_done

log = logging.getLogger(__name__)


def run_training(requests: Sequence[Request], watchers: Sequence[Watcher]) -> list[Path]:
    """One run, whose tasks the workers share; or several seeds of it, which they share."""
    device = resolve_device(requests[0].config.device)
    arena = Arena(requests[0].config)
    requests = [request.fitted(arena) for request in requests]
    configs = [request.config.model_copy(update={"device": device}) for request in requests]
    with start_workers(arena, configs[0], requests[0].ray) as workers, ExitStack() as stack:
        forgets = make_recipe(configs[0], workers).forgets  # the last that may refuse the input
        journals = [
            stack.enter_context(claimed(request, arena, watcher, forgets))
            for request, watcher in zip(requests, watchers, strict=True)
        ]
        for note in requests[0].notes:
            log.warning(note)
        if workers.dispatcher and len(journals) > 1:
            _side_by_side(journals, configs, workers.dispatcher)
        else:
            for journal, config in zip(journals, configs, strict=True):
                _train(journal, config, workers)
    return [journal.path for journal in journals]


class _Course:
    """The iterations after `last` that are to be saved, and their records."""

    def __init__(
        self, config: Config, workers: Workers, last: Iteration | None, seconds: float
    ) -> None:
        self._config, self._workers = config, workers
        self.latest, self._began = last, time.perf_counter() - seconds

    def __iter__(self) -> Iterator[tuple[Iteration, Record]]:
        config, recipe = self._config, make_recipe(self._config, self._workers)
        for latest in iterate(recipe, config.seed, self.latest, partial(next_wanted, config)):
            self.latest = latest
            is_over = share_done(config, self._counters(latest)) >= 1
            if is_over or not recipe.brief or next_saved(latest.number - 1) == latest.number:
                record = self.record(latest)
                for seat in SEATS:
                    members = latest.populations[seat] + latest.profile[seat].members
                    self._workers.arena.keep_only(seat, members)
                yield latest, record

    def record(self, iteration: Iteration, approximate: bool = True) -> Record:
        standing = self._counters(iteration)
        return standing | measure(iteration, self._config, self._workers, approximate)

    def _counters(self, iteration: Iteration) -> Record:
        return counters(iteration, time.perf_counter() - self._began)


def _train(journal: Journal, config: Config, workers: Workers) -> None:
    course = _Course(config, workers, journal.last, journal.seconds)
    steps = iter(course)
    try:
        while not journal.is_over:
            journal.add(*next(steps))
    except KeyboardInterrupt:
        if course.latest is not None and course.latest is not journal.last:  # it is finished
            journal.rescue(course.latest, course.record(course.latest, approximate=False))
        raise


def _side_by_side(journals: list[Journal], configs: list[Config], dispatcher: Dispatcher) -> None:
    """Each iteration is a task, so that the files are written here, and a lost worker costs one."""

    def go_on(number: int) -> None:
        if not (journal := journals[number]).is_over:
            dispatcher.add(number, partial(_next, configs[number], journal.last, journal.seconds))

    for number in range(len(journals)):
        go_on(number)
    for number, result in dispatcher.results():
        journals[number].add(*result)
        go_on(number)


def _next(
    config: Config, last: Iteration | None, seconds: float, arena: Arena
) -> tuple[Iteration, Record]:
    return next(iter(_Course(config, Workers(arena), last, seconds)))
