"""Writes metrics.jsonl and TensorBoard's events. Both copy the records in the checkpoints."""

import io
import json
import logging
import time
from pathlib import Path

from tensorboard.compat.proto.event_pb2 import Event, SessionLog
from tensorboard.summary.writer.record_writer import RecordWriter

from nrmdo.algorithms.loop import Iteration
from nrmdo.config.schema import Config
from nrmdo.errors import short_path
from nrmdo.files import write_atomically
from nrmdo.runs.storage.checkpoints import Record
from nrmdo.runs.storage.compact import LARGE_POPULATION
from nrmdo.runs.storage.folder import METRICS_FILE
from nrmdo.runs.storage.tensorboard_events import EventBuilder

_EVENTS = "events.out.tfevents"

log = logging.getLogger(__name__)


def record_of(iteration: Iteration, seconds: float, results: dict[str, float]) -> Record:
    return {
        "iteration": iteration.number,
        "seconds": round(seconds, 3),
        "population_size": [len(members) for members in iteration.populations],
        **iteration.spent,
        "converged": iteration.converged,
        **results,
        "meta_strategy": [mixture.weights.tolist() for mixture in iteration.profile],
        "diagnostics": iteration.diagnostics,
    }


class MetricsLog:
    def __init__(self, run: Path, config: Config, records: list[Record]) -> None:
        self._lines, self._config = run / METRICS_FILE, config
        self._began = time.time() - (records[-1]["seconds"] if records else 0)
        if self._lines.is_file() and _parsed(self._lines) != records:
            shown = short_path(self._lines)
            log.warning("%s differs from the checkpoints, and is written afresh.", shown)
        self.rewrite(records)

    def rewrite(self, records: list[Record]) -> None:
        """Writes both files afresh, which mends whatever a kill left half done.

        Events go to a new file each time, since Windows lets nobody replace or delete one that
        TensorBoard has open. Where an old one must stay, a restart tells TensorBoard to forget it.
        """
        run, stays = self._lines.parent, False
        for stale in list(run.glob(f"{_EVENTS}.*.nrmdo")):
            try:
                stale.unlink()
            except PermissionError:
                stays = True
        self._board = EventBuilder(self._began)
        self._events = run / f"{_EVENTS}.{time.time_ns()}.nrmdo"
        events = [Event(wall_time=self._began, file_version="brain.Event:2")]
        restart = Event(wall_time=self._began, session_log=SessionLog(status=SessionLog.START))
        events += [restart] * 2 * stays  # TensorBoard takes the first for the run's start
        events.append(self._board.settings(self._config))
        events += [event for record in records for event in self._board.events(record)]
        write_atomically(self._events, _framed(events))
        write_atomically(self._lines, b"".join(map(_line, records)))

    def append(self, record: Record) -> None:
        events = _framed(self._board.events(record))
        for path, content in ((self._lines, _line(record)), (self._events, events)):
            with path.open("ab") as file:
                file.write(content)


def _parsed(path: Path) -> list[Record] | None:
    try:
        return list(map(json.loads, path.read_bytes().splitlines()))
    except (ValueError, RecursionError):
        return None


def _line(record: Record) -> bytes:
    """Encodes a record. A long run of `do` has thousands of zero weights, so those are short."""
    if max(map(len, record["meta_strategy"])) < LARGE_POPULATION:
        return json.dumps(record).encode() + b"\n"
    weights = [[weight or 0 for weight in mixture] for mixture in record["meta_strategy"]]
    return json.dumps(record | {"meta_strategy": weights}, separators=(",", ":")).encode() + b"\n"


def _framed(events: list[Event]) -> bytes:
    buffer = io.BytesIO()
    writer = RecordWriter(buffer)
    for event in events:
        writer.write(event.SerializeToString())
    return buffer.getvalue()
