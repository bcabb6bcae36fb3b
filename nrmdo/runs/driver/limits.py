"""When a run stops, and which iterations are saved when they are too brief to save each."""

import math

from nrmdo.algorithms.loop import Iteration
from nrmdo.config.schema import Config
from nrmdo.runs.storage.checkpoints import Record

_MARKS = (12, 14, 16, 18, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)


def share_done(config: Config, record: Record) -> float:
    """How far the run is towards its nearest limit; 1 or more once it is over."""
    limits = {
        "iteration": config.iterations,
        "seconds": config.minutes and 60 * config.minutes,
        "steps": config.uses("steps") and config.steps,
        config.cost: getattr(config, config.cost),
    }
    shares = [record[key] / limit for key, limit in limits.items() if limit]
    return max([float(record["converged"]), *shares])


def next_saved(after: int) -> int:
    """1, 2, ... 10, 12, ... 20, 25, ... 50, 60, ... 100, 120, ..."""
    unit = 10 ** max(len(str(after)) - 2, 0)
    return after + 1 if after < 10 else next(m * unit for m in _MARKS if m * unit > after)


def iterations_left(config: Config, last: Iteration) -> float:
    """How many can be done at once without passing a limit on iterations or nodes."""
    left = (config.iterations or math.inf) - last.number
    if config.nodes and (nodes := last.spent.get("nodes")):
        # Halfway there at the pace so far, since sampled updates differ in size.
        return min(left, max(1, (config.nodes - nodes) * last.number // nodes // 2))
    return left
