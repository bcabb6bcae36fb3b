"""Claims a run's folder, and saves each iteration to it during training."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from nrmdo.algorithms.loop import Iteration, Start
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError
from nrmdo.learners.torso_choice import require_same_layout
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.limits import share_done
from nrmdo.runs.driver.request import Request
from nrmdo.runs.storage import folder
from nrmdo.runs.storage.checkpoints import Checkpoints, Record
from nrmdo.runs.storage.metrics import MetricsLog
from nrmdo.runs.storage.repair import repair


class TrainingListener:
    """Is told how training goes. This base class shows nothing."""

    callback: Callable[[Record], object] | None = None  # the user's; returning False ends the run

    def started(self, path: Path, config: Config, context: GameContext, past: list[Record]) -> None:
        pass

    def advanced(self, record: Record) -> None:
        pass


class RunWriter:
    def __init__(
        self, path: Path, config: Config, listener: TrainingListener, forgets: bool
    ) -> None:
        self.path, self._config, self._listener, self._forgets = path, config, listener, forgets
        self._checkpoints = Checkpoints.of(path, config)
        self.last: Iteration | None
        self.last, self.records = self._checkpoints.latest() or (None, list[Record]())
        self.is_stopped = False  # by the callback
        self.start: Start | None = None

    def begin(self, context: GameContext, start: Start | None) -> None:
        """Writes the settings and metrics. Until this is called, the folder is left as it was."""
        for mixture in self.last.profile if self.last else ():
            require_same_layout(context, mixture.members[-1:])
        self.start = start or (self._checkpoints.start() if self._config.start else None)
        with folder.writing_errors(self.path):
            folder.write_config(self.path, self._config, context.game)
            if start:
                self._checkpoints.save_start(start)
        with folder.writing_errors(self.path, TrainingError):
            self._metrics = MetricsLog(self.path, self._config, self.records)
        self._listener.started(self.path, self._config, context, self.records)

    @property
    def seconds(self) -> float:
        return self.records[-1]["seconds"] if self.records else 0.0

    @property
    def is_over(self) -> bool:
        return bool(self.records) and share_done(self._config, self.records[-1]) >= 1

    def add(self, iteration: Iteration, record: Record) -> None:
        with folder.writing_errors(self.path, TrainingError):
            self._checkpoints.save(iteration, record)
            self._metrics.append(record)
            if self._forgets:
                self._checkpoints.prune(iteration.number)
        self.last, self.records = iteration, [*self.records, record]
        self._listener.advanced(record)
        if callback := self._listener.callback:
            answer = callback(copy.deepcopy(record))
            self.is_stopped = answer is False or answer is np.False_

    def save_after_interrupt(self, iteration: Iteration, record: Record) -> None:
        """Saves an iteration after Ctrl-C, which may have come halfway through `add`."""
        with folder.writing_errors(self.path, TrainingError):
            self._checkpoints.save(iteration, record)
            self._metrics.rewrite([*self.records, record])


@contextmanager
def claim_run(
    request: Request, workers: Workers, listener: TrainingListener, forgets: bool
) -> Iterator[RunWriter]:
    config, context = request.config, workers.context
    with folder.writing_errors(request.path or request.default_parent):
        path = request.path or folder.make_default_folder(config, request.default_parent)
    with folder.locked(path):
        with folder.writing_errors(path):
            if request.resumes:
                folder.require_same_game_files(path, context.game)
                if request.repairs:
                    repair(path, config, workers)
            else:
                folder.require_free(path)  # again, now that nobody else can take it
        writer = RunWriter(path, config, listener, forgets)
        writer.begin(context, request.start)
        yield writer
