"""Driving the outer loop: measure each iteration, save it, and stop at a limit."""

import time
from pathlib import Path

from nrmdo.algorithms.loop import Recipe, iterate
from nrmdo.algorithms.recipes import RECIPES
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError, UsageError
from nrmdo.play.arena import Arena
from nrmdo.play.workers import start_workers
from nrmdo.policies.network import resolve_device
from nrmdo.runs import folder
from nrmdo.runs.checkpoints import Checkpoints, Record
from nrmdo.runs.metrics import MetricsLog, measure
from nrmdo.runs.request import Request


class Watcher:
    """Hears how training goes. This one keeps quiet."""

    def started(self, path: Path, config: Config, arena: Arena, records: list[Record]) -> None:
        pass

    def advanced(self, record: Record) -> None:
        pass


def share_done(config: Config, record: Record) -> float:
    """How far the run is towards its nearest limit; 1 or more once it is there."""
    seconds = config.minutes and 60 * config.minutes
    limits = {"iteration": config.iterations, "episodes": config.episodes, "seconds": seconds}
    return max(record[key] / limit for key, limit in limits.items() if limit)


def run_training(request: Request, watcher: Watcher) -> Path:
    config = request.config.model_copy(update={"device": resolve_device(request.config.device)})
    arena = Arena(config)
    with start_workers(arena, config) as workers:
        recipe = RECIPES[config.algo](config, workers)  # the last thing that may refuse the input
        path, writable = request.path, False
        try:
            path = path or folder.make_default_folder(config)
            with folder.locked(path):
                if not request.resumes:
                    folder.require_free(path)  # again, now that nobody else can take it
                folder.write_config(path, request.config)
                writable = True
                _train(path, config, arena, recipe, watcher)
        except BrokenPipeError:
            raise
        except OSError as error:
            kind = TrainingError if writable else UsageError
            raise kind(f"Cannot write to {path or 'runs'}: {error.strerror}.") from error
    return path


def _train(path: Path, config: Config, arena: Arena, recipe: Recipe, watcher: Watcher) -> None:
    checkpoints = Checkpoints(path)
    last, records = checkpoints.latest() or (None, [])
    metrics = MetricsLog(path, records)
    watcher.started(path, config, arena, records)
    if records and share_done(config, records[-1]) >= 1:
        return
    began = time.perf_counter() - (records[-1]["seconds"] if records else 0.0)
    for iteration in iterate(recipe, config.seed, last):
        record = measure(iteration, arena, time.perf_counter() - began)
        try:
            checkpoints.save(iteration, record)
            metrics.append(record)
        except KeyboardInterrupt:  # the iteration is finished, so see it onto the disk
            checkpoints.save(iteration, record)
            MetricsLog(path, [*records, record])
            raise
        records.append(record)
        watcher.advanced(record)
        if share_done(config, record) >= 1:
            return
