"""Decides when a run stops, and which iterations are saved if they are too quick to save all."""

import math

from nrmdo.algorithms.loop import Iteration
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.runs.storage.checkpoints import Record

_SAVED_NUMBERS = (12, 14, 16, 18, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_MOST_IDLE = 50  # iterations in a row; an algorithm may learn only at every so many


def share_done(config: Config, record: Record) -> float:
    """Returns how far the run is towards its nearest limit: 1 or more once it is over."""
    limits = {
        "iteration": config.iterations,
        "seconds": config.minutes and 60 * config.minutes,
        "steps": config.uses("steps") and config.steps,
        config.cost: getattr(config, config.cost),
    }
    shares = [record[key] / limit for key, limit in limits.items() if limit]
    return max([float(record["converged"]), *shares])


def _counted_limits(config: Config) -> list[str]:
    counters = "episodes", "steps", "nodes"
    return [key for key in counters if getattr(config, key) and config.uses(key)]


def comes_closer(config: Config, before: dict[str, int], after: dict[str, int]) -> bool:
    """Returns whether an iteration came closer to a limit, given the counters around it."""
    if config.iterations or config.minutes or not (keys := _counted_limits(config)):
        return True
    return any(after.get(key, 0) > before.get(key, 0) for key in keys)


def require_progress(config: Config, idle_iterations: int) -> None:
    if idle_iterations >= _MOST_IDLE:
        raise UsageError(
            f"{config.algo} has spent no {' or '.join(_counted_limits(config))} in "
            f"{idle_iterations} iterations, so it may never reach that limit. Limit its iterations "
            "or minutes too."
        )


def next_saved(after: int) -> int:
    """Returns the next of 1, 2, ... 10, 12, ... 20, 25, ... 50, 60, ... 100, 120, ..."""
    unit = 10 ** max(len(str(after)) - 2, 0)
    return after + 1 if after < 10 else next(m * unit for m in _SAVED_NUMBERS if m * unit > after)


def iterations_left(config: Config, last: Iteration) -> float:
    """Returns how many iterations can run at once without passing a limit on them or on nodes."""
    left = (config.iterations or math.inf) - last.number
    if config.nodes and (nodes := last.spent.get("nodes")):
        # Halfway there at the pace so far, since sampled updates differ in size.
        return min(left, max(1, (config.nodes - nodes) * last.number // nodes // 2))
    return left
