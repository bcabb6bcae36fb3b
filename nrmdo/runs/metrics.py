"""metrics.jsonl and TensorBoard. Both are copies of the records that the checkpoints hold."""

import io
import json
import logging
import time
from pathlib import Path

import numpy as np
from tensorboard.compat.proto.event_pb2 import Event, SessionLog
from tensorboard.compat.proto.summary_pb2 import HistogramProto, Summary
from tensorboard.summary.writer.record_writer import RecordWriter

from nrmdo.algorithms.loop import Iteration
from nrmdo.files import write_atomically
from nrmdo.runs.checkpoints import Record
from nrmdo.runs.folder import METRICS_FILE

_EVENTS = "events.out.tfevents"
_MAX_STEP = 2**63  # a game with many clones has more histories than TensorBoard can count

log = logging.getLogger(__name__)


def record_of(iteration: Iteration, seconds: float, figures: dict[str, float]) -> Record:
    return {
        "iteration": iteration.number,
        "seconds": round(seconds, 3),
        "population_size": [len(members) for members in iteration.populations],
        **iteration.spent,
        "converged": iteration.converged,
        **figures,
        "meta_strategy": [mixture.weights.tolist() for mixture in iteration.profile],
        "diagnostics": iteration.diagnostics,
    }


class MetricsLog:
    def __init__(self, run: Path, records: list[Record]) -> None:
        self._lines = run / METRICS_FILE
        self._began = time.time() - (records[-1]["seconds"] if records else 0)
        if self._lines.is_file() and self._lines.read_bytes() != b"".join(map(_line, records)):
            log.warning("%s differs from the checkpoints, and is written afresh.", self._lines)
        self.rewrite(records)

    def rewrite(self, records: list[Record]) -> None:
        """Mends whatever a kill left half done.

        Events go to a new file each time, since Windows lets nobody replace or delete one that
        TensorBoard has open. Where an old one must stay, a restart tells TensorBoard to forget it.
        """
        run, stays = self._lines.parent, False
        for stale in list(run.glob(f"{_EVENTS}.*.nrmdo")):
            try:
                stale.unlink()
            except PermissionError:
                stays = True
        self._previous: Record = {"seconds": 0.0, "steps": 0, "nodes": 0}
        self._events = run / f"{_EVENTS}.{time.time_ns()}.nrmdo"
        events = [Event(wall_time=self._began, file_version="brain.Event:2")]
        restart = Event(wall_time=self._began, session_log=SessionLog(status=SessionLog.START))
        events += [restart] * 2 * stays  # TensorBoard takes the first for the run's own start
        events += [event for record in records for event in self._events_of(record)]
        write_atomically(self._events, _framed(events))
        write_atomically(self._lines, b"".join(map(_line, records)))

    def append(self, record: Record) -> None:
        for path, content in (
            (self._lines, _line(record)),
            (self._events, _framed(self._events_of(record))),
        ):
            with path.open("ab") as file:
                file.write(content)

    def _events_of(self, record: Record) -> list[Event]:
        """TensorBoard's step is the number of episodes; for an exact method, the iteration."""
        scalars = {key: value for key, value in record.items() if type(value) in (int, float)}
        scalars |= record["diagnostics"]
        seconds = max(record["seconds"] - self._previous["seconds"], 1e-3)
        work = "nodes" if "nodes" in record else "steps"
        scalars[f"{work}_per_second"] = (record[work] - self._previous[work]) / seconds
        self._previous = record
        values = []
        for seat, weights in enumerate(map(np.array, record["meta_strategy"])):
            scalars[f"population_size/seat_{seat}"] = record["population_size"][seat]
            scalars[f"meta_strategy/effective_members/seat_{seat}"] = 1 / np.square(weights).sum()
            values.append(Summary.Value(tag=f"meta_strategy/seat_{seat}", histo=_bars(weights)))
        values += [Summary.Value(tag=tag, simple_value=value) for tag, value in scalars.items()]
        when = self._began + record["seconds"]
        step = record["episodes"] or record["iteration"]
        events = [Event(wall_time=when, step=step, summary=Summary(value=values))]
        if "exploitability" in record and record.get("nodes", _MAX_STEP) < _MAX_STEP:
            point = Summary.Value(
                tag="exploitability_by_nodes", simple_value=record["exploitability"]
            )
            events.append(
                Event(wall_time=when, step=record["nodes"], summary=Summary(value=[point]))
            )
        return events


def _bars(weights: np.ndarray) -> HistogramProto:
    """One bar for each member, as high as its weight."""
    members = np.arange(len(weights))
    return HistogramProto(
        min=-0.5,
        max=len(weights) - 0.5,
        num=1.0,
        sum=weights @ members,
        sum_squares=weights @ members**2,
        bucket_limit=(members + 0.5).tolist(),
        bucket=weights.tolist(),
    )


def _line(record: Record) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _framed(events: list[Event]) -> bytes:
    buffer = io.BytesIO()
    writer = RecordWriter(buffer)
    for event in events:
        writer.write(event.SerializeToString())
    return buffer.getvalue()
