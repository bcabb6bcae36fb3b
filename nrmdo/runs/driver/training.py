"""Driving runs to their limits, one after another or side by side."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from nrmdo.algorithms.loop import Iteration, make_recipe
from nrmdo.config.schema import Config
from nrmdo.evaluation.exploitability import exact_figures
from nrmdo.parallel.workers import Dispatcher, Workers, start_workers
from nrmdo.rollouts.context import Arena
from nrmdo.rollouts.devices import resolve_device
from nrmdo.runs.driver.request import Request
from nrmdo.runs.driver.trainer import Course
from nrmdo.runs.driver.writer import RunWriter, Watcher, claimed
from nrmdo.runs.storage.checkpoints import Record
from nrmdo.runs.storage.metrics import record_of
from nrmdo.timing import Stopwatch

_SOLVER_BYTES = 100  # for each sequence of a treeless game: its regrets, averages and checkpoints

log = logging.getLogger(__name__)


def run_training(requests: Sequence[Request], watchers: Sequence[Watcher]) -> list[Path]:
    """One run, whose tasks the workers share; or several seeds of it, which they share."""
    watch = Stopwatch()
    device = resolve_device(requests[0].config.device)
    arena = Arena(requests[0].config)
    requests = [request.fitted(arena) for request in requests]
    configs = [request.config.model_copy(update={"device": device}) for request in requests]
    with start_workers(arena, configs[0], requests[0].ray) as workers, ExitStack() as stack:
        forgets = make_recipe(configs[0], workers).forgets
        _require_memory(arena, configs[0], 1 if requests[0].ray else len(requests))
        writers = [
            stack.enter_context(claimed(request, workers, watcher, forgets))
            for request, watcher in zip(requests, watchers, strict=True)
        ]
        for note in (*requests[0].notes, *_idle_workers(arena, configs[0], len(requests))):
            log.warning(note)
        work = [
            (writer, Course.after(writer.last, writer.seconds + watch.lap(), config, arena))
            for writer, config in zip(writers, configs, strict=True)
            if not writer.is_over
        ]
        if workers.dispatcher and len(writers) > 1 and workers.should_send(len(work)):
            _side_by_side(work, workers.dispatcher)
        else:
            for writer, course in work:
                _train(writer, course, workers)
    return [writer.path for writer in writers]


def _idle_workers(arena: Arena, config: Config, runs: int) -> list[str]:
    busy = max(arena.shards, runs, 2)
    if config.workers <= busy:
        return []
    can_be_cut = arena.is_live and config.uses("shards")
    remedy = f"--set shards={config.workers}, or " * can_be_cut + "--seeds"
    return [f"This keeps at most {busy} of the workers busy. To use more, add {remedy}."]


def _require_memory(arena: Arena, config: Config, runs: int) -> None:
    """`runs` are trained on this machine."""
    if not arena.blueprint:
        return
    copies = min(runs, config.workers)
    fewer = "Use fewer workers. " * (copies > 1)
    if config.is_neural:
        remedy = f"{fewer}With --set max_infosets=0 it trains without exact results."
        arena.blueprint.require_memory(remedy, copies=copies)
    else:
        remedy = f"{fewer}--algo nrmdo needs less."
        arena.blueprint.require_memory(remedy, _SOLVER_BYTES, copies)


def _train(writer: RunWriter, course: Course, workers: Workers) -> None:
    try:
        for iteration, record in course.iterations(workers):
            writer.add(iteration, record)
            if writer.is_stopped:
                return
    except KeyboardInterrupt:
        if (latest := course.latest) is not None and latest is not writer.last:  # it is finished
            figures = exact_figures(workers.arena, latest.profile) if workers.arena.tree else {}
            writer.rescue(latest, record_of(latest, course.pace.seconds, figures))
        raise


def _side_by_side(work: list[tuple[RunWriter, Course]], dispatcher: Dispatcher) -> None:
    """Each iteration is a task, so that the files are written here, and a lost worker costs one."""
    for number, (_, course) in enumerate(work):
        dispatcher.add(number, partial(_next, course))
    for number, (course, iteration, record) in dispatcher.results():
        work[number][0].add(iteration, record)
        if not (course.pace.is_over or work[number][0].is_stopped):
            dispatcher.add(number, partial(_next, course))


def _next(course: Course, arena: Arena) -> tuple[Course, Iteration, Record]:
    return course, *next(course.iterations(Workers(arena)))
