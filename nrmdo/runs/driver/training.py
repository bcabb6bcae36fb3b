"""Trains runs to their limits, one after another or in parallel."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from nrmdo.algorithms.loop import Iteration, make_recipe
from nrmdo.config.schema import Config
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.games.notes import observation_notes
from nrmdo.learners.capacities import capacity_notes
from nrmdo.networks.devices import resolve_device
from nrmdo.parallel.workers import Dispatcher, Workers, start_workers
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.request import Request
from nrmdo.runs.driver.trainer import Trainer
from nrmdo.runs.driver.watched_matches import require_playable
from nrmdo.runs.driver.writer import RunWriter, TrainingListener, claim_run
from nrmdo.runs.storage.checkpoints import Record
from nrmdo.runs.storage.metrics import record_of
from nrmdo.timing import Stopwatch

_SOLVER_BYTES = 100  # for each sequence of a treeless game: its regrets, averages and checkpoints

log = logging.getLogger(__name__)


def run_training(requests: Sequence[Request], listeners: Sequence[TrainingListener]) -> list[Path]:
    """Trains one run, or several seeds of it, on one set of workers. Returns their folders."""
    device = resolve_device(requests[0].config.device)
    context = GameContext(requests[0].config)
    watch = Stopwatch()  # Loading the game does not count, but all episodes from here on do.
    requests = [request.adapted_to(context).with_start(context) for request in requests]
    configs = [request.config.model_copy(update={"device": device}) for request in requests]
    with start_workers(context, configs[0], requests[0].ray) as workers, ExitStack() as stack:
        forgets = make_recipe(configs[0], workers).forgets
        _require_memory(context, configs[0], 1 if requests[0].ray else len(requests))
        require_playable(context, requests[0].opponents)
        writers = [
            stack.enter_context(claim_run(request, workers, listener, forgets))
            for request, listener in zip(requests, listeners, strict=True)
        ]
        notes = [*requests[0].notes, *_idle_workers(context, configs[0], len(requests))]
        if configs[0].is_neural:
            notes += [*observation_notes(context.game), *capacity_notes(context, configs[0])]
        for note in notes:
            log.warning("%s", note)
        preparing, work = watch.lap(), []
        for writer, config, request in zip(writers, configs, requests, strict=True):
            if not writer.is_over:
                trainer = Trainer(config, context, writer, request.opponents)
                trainer.budget.seconds += preparing
                work.append((writer, trainer))
        if workers.dispatcher and len(writers) > 1 and workers.should_send(len(work)):
            _train_in_parallel(work, workers.dispatcher)
        else:
            for writer, trainer in work:
                _train(writer, trainer, workers)
    return [writer.path for writer in writers]


def _idle_workers(context: GameContext, config: Config, runs: int) -> list[str]:
    busy = max(context.shards, runs, 2)
    if config.workers <= busy:
        return []
    can_be_cut = context.is_live and config.uses("shards")
    remedy = f"--set shards={config.workers}, or " * can_be_cut + "--seeds"
    return [f"This keeps at most {busy} of the workers busy. To use more, add {remedy}."]


def _require_memory(context: GameContext, config: Config, runs: int) -> None:
    """Refuses a large game if `runs` runs at once would not fit in this machine's memory."""
    if not context.lazy_form:
        return
    copies = min(runs, config.workers)
    remedy, more = "--algo nrmdo needs less.", _SOLVER_BYTES
    if config.is_neural:
        remedy, more = "With --set max_infosets=0 it trains without exact results.", 0
    context.lazy_form.require_memory("Use fewer workers. " * (copies > 1) + remedy, more, copies)


def _train(writer: RunWriter, trainer: Trainer, workers: Workers) -> None:
    try:
        for iteration, record in trainer.iterations(workers):
            writer.add(iteration, record)
            if writer.is_stopped:
                return
    except KeyboardInterrupt:
        latest = trainer.latest
        if latest is not None and latest is not writer.last:  # It is finished, but not saved.
            results = exact_results(workers.context, latest.profile) if workers.context.tree else {}
            writer.save_after_interrupt(latest, record_of(latest, trainer.budget.seconds, results))
        raise


def _train_in_parallel(work: list[tuple[RunWriter, Trainer]], dispatcher: Dispatcher) -> None:
    """Sends each iteration out as a task, so files are written here and a crash loses little."""
    for number, (_, trainer) in enumerate(work):
        dispatcher.add(number, partial(_next, trainer))
    for number, (trainer, iteration, record) in dispatcher.results():
        work[number][0].add(iteration, record)
        if not (trainer.budget.is_over or work[number][0].is_stopped):
            dispatcher.add(number, partial(_next, trainer))


def _next(trainer: Trainer, context: GameContext) -> tuple[Trainer, Iteration, Record]:
    return trainer, *next(trainer.iterations(Workers(context)))
