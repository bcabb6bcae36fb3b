"""Builds the events that TensorBoard shows for a run.

TensorBoard sorts groups by name, so ours are numbered. The name of each chart, or of its group,
says what its x-axis counts. The metrics also appear under their plain keys, which scripts rely on.
"""

import html
import itertools
import json
from collections.abc import Iterator

import numpy as np
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import HistogramProto, Summary
from tensorboard.plugins.hparams.summary_v2 import hparams_pb
from tensorboard.plugins.text.metadata import create_summary_metadata
from tensorboard.util.tensor_util import make_tensor_proto

from nrmdo.config.schema import Config
from nrmdo.formatting import OUTCOMES, against_key, opponents_in, setting_text
from nrmdo.runs.storage.checkpoints import Record
from nrmdo.runs.storage.compact import LARGE_POPULATION

_MAX_STEP = 2**63  # a game with many clones has more histories than TensorBoard can count
_MAX_EXACT = 2**53  # TensorBoard keeps a setting as a double
_CURVES = {"exploitability": "by", "approx_exploitability": "lower_bound_by"}
_WORK = ("episodes", "steps", "payoff_episodes", "nodes", "seconds")

Scalars = dict[str, float]
Point = tuple[int, list[Summary.Value]]  # a position on the x-axis, and the values there


class EventBuilder:
    def __init__(self, began: float) -> None:
        self._began = began
        self._previous: Record = {"seconds": 0.0, "steps": 0, "nodes": 0}

    def settings(self, config: Config) -> Event:
        """Returns the settings that have an effect, for TensorBoard's Text and HParams tabs."""
        used = {k: v for k, v in config.flat().items() if config.uses(k) and v is not None}
        used |= {role: name for role, name in config.user_parts.names.items() if role != "game"}
        shown = {
            html.escape(key): html.escape(json.dumps(value, ensure_ascii=False))
            for key, value in used.items()
        }
        rows = "".join(f"<tr><td>{key}</td><td>{value}</td></tr>" for key, value in shown.items())
        text = make_tensor_proto(f"<table>{rows}</table>".encode(errors="replace"))
        value = Summary.Value(tag="settings", tensor=text, metadata=create_summary_metadata("", ""))
        # With an empty id each run has a row under its folder's name. No "experiment" is declared,
        # since TensorBoard would then show only the columns of the first run that it finds.
        plain = {key: _hparam(value) for key, value in used.items()}
        hparams = hparams_pb(plain, trial_id="", start_time_secs=self._began)
        return Event(wall_time=self._began, summary=Summary(value=[value, *hparams.value]))

    def events(self, record: Record) -> list[Event]:
        unit = "nodes" if "nodes" in record else "steps"
        seconds = max(record["seconds"] - self._previous["seconds"], 1e-3)
        work = {f"{unit}_per_second": (record[unit] - self._previous[unit]) / seconds}
        work |= {key: record[key] for key in _WORK if record.get(key)}
        self._previous, population, bars = record, Scalars(), []
        for seat, weights in enumerate(map(np.array, record["meta_strategy"])):
            population[f"population_size/seat_{seat}"] = record["population_size"][seat]
            effective = 1 / np.square(weights).sum()
            population[f"meta_strategy/effective_members/seat_{seat}"] = effective
            bars.append(Summary.Value(tag=f"meta_strategy/seat_{seat}", histo=_histogram(weights)))
        groups = {"2_work": work, "3_population": population, "4_learning": record["diagnostics"]}
        by_iteration = [_values(part, f"{name}_by_iteration/") for name, part in groups.items()]
        plain = {key: value for key, value in record.items() if type(value) in (int, float)}
        plain |= record["diagnostics"] | work | population
        charts = [
            (record["iteration"], list(itertools.chain(*by_iteration))),
            (record["episodes"] or record["iteration"], bars + _values(plain)),
            *_exploitability(record),
            *_against(record),
        ]
        when = self._began + record["seconds"]
        return [Event(wall_time=when, step=x, summary=Summary(value=y)) for x, y in charts if y]


def _hparam(setting: object) -> float | str:
    """Returns a setting as a boolean, a finite number or valid text, which are all that fit."""
    if isinstance(setting, int | float) and abs(setting) <= _MAX_EXACT:
        return setting
    return setting_text(setting).encode(errors="replace").decode()


def _exploitability(record: Record) -> Iterator[Point]:
    for unit in ("episodes", "iteration", "nodes", "steps"):
        if 0 < record.get(unit, 0) < _MAX_STEP:
            curves = {f"{by}_{unit}": record[key] for key, by in _CURVES.items() if key in record}
            values = _values(curves, "1_exploitability/")
            if unit == "nodes" and "exploitability" in record:
                values += _values({"exploitability_by_nodes": record["exploitability"]})
            yield record[unit], values


def _against(record: Record) -> Iterator[Point]:
    unit = "steps" if record.get("steps") else "iteration"
    for name in opponents_in(record):
        results = {key: record[against_key(name, key)] for key in (*OUTCOMES, "return")}
        yield record[unit], _values(results, f"1_against_by_{unit}/{name}/")


def _values(scalars: Scalars, prefix: str = "") -> list[Summary.Value]:
    return [Summary.Value(tag=prefix + tag, simple_value=value) for tag, value in scalars.items()]


def _histogram(weights: np.ndarray) -> HistogramProto:
    """Returns a bar for each member, as high as its weight. Runs of zeros share one bar."""
    members = np.arange(len(weights))
    ends = (weights > 0) | np.r_[weights[1:] > 0, True] | (len(weights) < LARGE_POPULATION)
    return HistogramProto(
        min=-0.5,
        max=len(weights) - 0.5,
        num=1.0,
        sum=weights @ members,
        sum_squares=weights @ members**2,
        bucket_limit=(members[ends] + 0.5).tolist(),
        bucket=weights[ends].tolist(),
    )
