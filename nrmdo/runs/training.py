"""Driving the outer loop: measure each iteration, save it, and stop at a limit."""

import time
from functools import partial
from pathlib import Path

from nrmdo.algorithms.loop import Recipe, iterate
from nrmdo.algorithms.recipes import RECIPES
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError
from nrmdo.play.arena import Arena
from nrmdo.play.devices import resolve_device
from nrmdo.play.workers import Workers, start_workers
from nrmdo.runs import folder
from nrmdo.runs.checkpoints import Checkpoints, Record
from nrmdo.runs.metrics import MetricsLog, counters, measure
from nrmdo.runs.request import Request
from nrmdo.runs.schedule import next_saved, next_wanted, share_done


class Watcher:
    """Hears how training goes. This one keeps quiet."""

    def started(self, path: Path, config: Config, arena: Arena, records: list[Record]) -> None:
        pass

    def advanced(self, record: Record) -> None:
        pass


def run_training(request: Request, watcher: Watcher) -> Path:
    config = request.config.model_copy(update={"device": resolve_device(request.config.device)})
    arena = Arena(config)
    with start_workers(arena, config) as workers:
        recipe = RECIPES[config.algo](config, workers)  # the last thing that may refuse the input
        with folder.writing_errors(request.path or Path("runs")):
            path = request.path or folder.make_default_folder(config)
        with folder.writing_errors(path), folder.locked(path):
            if request.resumes:
                folder.require_same_game_files(path, arena.game)
            else:
                folder.require_free(path)  # again, now that nobody else can take it
            folder.write_config(path, request.config, arena.game)
            with folder.writing_errors(path, TrainingError):
                _train(path, config, workers, recipe, watcher)
    return path


def _train(path: Path, config: Config, workers: Workers, recipe: Recipe, watcher: Watcher) -> None:
    arena, checkpoints = workers.arena, Checkpoints(path)
    last, records = checkpoints.latest() or (None, [])
    metrics = MetricsLog(path, records)
    watcher.started(path, config, arena, records)
    if records and share_done(config, records[-1]) >= 1:
        return
    began = time.perf_counter() - (records[-1]["seconds"] if records else 0.0)
    saved = latest = last
    try:
        for latest in iterate(recipe, config.seed, last, partial(next_wanted, config)):
            standing = counters(latest, time.perf_counter() - began)
            is_over = share_done(config, standing) >= 1
            if is_over or not recipe.brief or next_saved(latest.number - 1) == latest.number:
                record = standing | measure(latest, config, workers)
                checkpoints.save(latest, record)
                metrics.append(record)
                if recipe.forgets:
                    checkpoints.prune(latest.number)
                saved, records = latest, [*records, record]
                watcher.advanced(record)
                for seat in SEATS:
                    arena.keep_only(seat, latest.populations[seat] + latest.profile[seat].members)
            if is_over:
                return
    except KeyboardInterrupt:
        if latest is not None and latest is not saved:  # it is finished, so see it onto the disk
            record = counters(latest, time.perf_counter() - began)
            record |= measure(latest, config, workers, approximate=False)
            checkpoints.save(latest, record)
            MetricsLog(path, [*records, record])
        raise
