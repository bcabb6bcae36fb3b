"""Restores a damaged policy by training again, since the same seed gives the same members."""

import logging
from collections.abc import Iterator
from pathlib import Path

from nrmdo.algorithms.loop import Iteration, iterate, make_recipe
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError, short_path
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Member
from nrmdo.runs.storage.checkpoints import Checkpoints

log = logging.getLogger(__name__)


def repair(path: Path, config: Config, workers: Workers) -> None:
    """Trains from the start, in memory, until each damaged member has come up again."""
    checkpoints, trained = Checkpoints.of(path, config), dict[str, Member]()
    if (damaged := checkpoints.blocking_member()) is None:
        log.warning("%s needs no repair.", short_path(path))
        return
    log.warning("Training again from the start, until %s comes up.", damaged.path.name)
    start = checkpoints.start() if config.start else None
    for iteration in iterate(make_recipe(config, workers), config.seed, start=start):
        trained |= {member.fingerprint: member for member in _members(iteration)}
        while (file := damaged.path).stem in trained:
            checkpoints.members.save(trained[file.stem])
            log.warning("%s is whole again, from iteration %d.", file.name, iteration.number)
            if (damaged := checkpoints.blocking_member()) is None:
                return
        names = [[member.fingerprint for member in members] for members in iteration.populations]
        has_diverged = checkpoints.names_at(iteration.number) not in (None, names)
        if has_diverged or iteration.number >= checkpoints.newest:
            break
    raise UsageError(
        f"Training again did not give {short_path(damaged.path)}. That needs the kind of "
        "processor and the versions that the run had. Put back a copy of the file, or train a new "
        f"run. Iterations from before the file still open, as in {short_path(path)}@1."
    )


def _members(iteration: Iteration) -> Iterator[Member]:
    for population, mixture in zip(iteration.populations, iteration.profile, strict=True):
        for member in population + mixture.members:
            yield from (member, *member.parts)
