"""From what a user asked for to the config of a new or resumed run."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nrmdo.config.algorithm import ALGORITHMS
from nrmdo.config.keys import build_config, flatten, marked
from nrmdo.config.schema import LIMITS, Config
from nrmdo.config.sources import read_file
from nrmdo.config.user_parts import UserParts
from nrmdo.errors import UsageError
from nrmdo.games.files.loading import packed_matrix
from nrmdo.games.sources import identify, require_parts_in_use
from nrmdo.games.spaces import is_continuous, width
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage import folder

_FREE_ON_RESUME = (*LIMITS, "workers", "device")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    config: Config
    path: Path | None  # None asks for a new folder under runs/
    resumes: bool
    ray: str | None = None  # never saved: a run's files must not say where to connect
    given: frozenset[str] = frozenset()  # the keys that the user set
    notes: tuple[str, ...] = ()  # to show once nothing can refuse the run
    repairs: bool = False

    def fitted(self, context: GameContext) -> "Request":
        """With a table as it was read, and the defaults that the user left suited to the game."""
        user_parts = self.config.user_parts
        if file := user_parts.game_file:
            user_parts = replace(
                user_parts, game_file=file._replace(matrix=packed_matrix(context.game))
            )
        if self.resumes:
            return replace(self, config=self.config.with_user_parts(user_parts))
        flat, budgets = self.config.flat(), context.budgets
        free = {key for key in flat.keys() - self.given if self.config.uses(key)}
        notes = []

        def change(reason: str, wanted: Mapping[str, Any]) -> None:
            if changes := {k: v for k, v in wanted.items() if k in free and v != flat[k]}:
                notes.append(f"{reason}: {', '.join(f'{k}={v}' for k, v in changes.items())}.")
                flat.update(changes)

        if is_continuous(*context.game.spaces):
            dims = max(width(space) for space in context.game.spaces if is_continuous(space))
            continuous = marked("continuous") | dict(self.config.algorithm.continuous(dims))
            change("Actions are continuous, so these defaults differ", continuous)
        units = {key: unit for key, unit in marked("budget").items() if key in free}
        cuts = {key: getattr(budgets, unit)(flat[key]) for key, unit in units.items()}
        change("This game is slow to play, so these defaults are lowered", cuts)
        flat["shards"] = flat["shards"] or context.shards
        config = build_config(flat).with_user_parts(user_parts)
        return replace(self, config=config, notes=tuple(notes))


def make_request(
    flags: Mapping[str, Any],  # None where not given
    settings: Mapping[str, Any],
    config_file: Path | None,
    out: Path | None,
    resume: Path | None,
    parts: Mapping[str, Any] | None = None,  # the user's own, by role
    trust_code: bool = False,
    ray: str | None = None,
) -> Request:
    """Flags outrank settings, which outrank the file."""
    settings = flatten(settings)
    given = (read_file(config_file) if config_file else {}) | settings
    given |= {key: value for key, value in flags.items() if value is not None}
    as_code = resume is not None and "game" in folder.read_config(resume).user_parts
    name, user_parts = identify(given.pop("game", None), as_code, **parts or {})
    # A resumed run knows a game in code by how it plays, whatever it is called now.
    if name is not None and not (resume and "game" in user_parts):
        given["game"] = name
    if resume is not None:
        if out is not None and out.resolve() != resume.resolve():
            raise UsageError("A resumed run stays in its folder: leave out --out.")
        return Request(_resumed_config(resume, given, user_parts, trust_code), resume, True, ray)
    config = _with_a_limit(build_config(given).with_user_parts(user_parts))
    require_parts_in_use(config)
    for key in settings:
        if not config.uses(key):
            log.warning("%s has no effect on this run of %s.", key, config.algo)
    if out is not None:
        folder.require_free(out)
    return Request(config, out, False, ray, frozenset(given))


def _with_a_limit(config: Config) -> Config:
    limits = [limit for limit in LIMITS if getattr(config, limit) is not None]
    if any(map(config.uses, limits)):
        return config
    if limits:
        raise UsageError(
            f"This run of {config.algo} counts {config.cost}, so it would never reach a limit on "
            f"{limits[0]}. Limit its iterations, minutes or {config.cost}."
        )
    return config.model_copy(update={"iterations": config.default_iterations})


def _resumed_config(
    path: Path, given: dict[str, Any], user_parts: UserParts, trusted: bool
) -> Config:
    folder.require_resumable(path)
    before = folder.read_config(path)
    declared = ALGORITHMS.get(before.algo)
    if not before.algorithm.is_built_in and (declared is None or declared.is_built_in):
        raise UsageError(
            f"To resume {path}, first pass its algorithm {before.algo} to nrmdo.register."
        )
    saved, user_parts = (
        before.flat(),
        before.user_parts.supplied(user_parts, trusted),
    )
    user_parts.require_all()
    # New limits replace all the old ones, or an old one would stop the run at once.
    cleared = dict.fromkeys(LIMITS) if any(limit in given for limit in LIMITS) else {}
    config = build_config(saved | cleared | given)
    for key, value in config.flat().items():
        if value != saved.get(key, value) and key not in _FREE_ON_RESUME:
            raise UsageError(
                f"{path} was started with {key}={saved[key]}, which cannot become {value}. "
                f"On --resume only these can change: {', '.join(_FREE_ON_RESUME)}."
            )
    return _with_a_limit(config.with_user_parts(user_parts))
