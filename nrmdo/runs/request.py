"""From what a user asked for to the config of a new or resumed run."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nrmdo.config.keys import build_config, flatten
from nrmdo.config.schema import LIMITS, Config
from nrmdo.config.sources import read_file
from nrmdo.errors import UsageError
from nrmdo.runs import folder

_FREE_ON_RESUME = (*LIMITS, "workers", "device")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    config: Config
    path: Path | None  # None asks for a new folder under runs/
    resumes: bool


def make_request(
    flags: Mapping[str, Any],  # None where not given
    settings: Mapping[str, Any],
    config_file: Path | None,
    out: Path | None,
    resume: Path | None,
) -> Request:
    """Flags outrank settings, which outrank the file."""
    settings = flatten(settings)
    given = (read_file(config_file) if config_file else {}) | settings
    given |= {key: value for key, value in flags.items() if value is not None}
    if resume is not None:
        if out is not None and out.resolve() != resume.resolve():
            raise UsageError("A resumed run stays in its folder: leave out --out.")
        return Request(_resumed_config(resume, given), resume, resumes=True)
    config = _with_a_limit(build_config(given))
    for key in settings:
        if not config.uses(key):
            log.warning("%s has no effect on this run of %s.", key, config.algo)
    if out is not None:
        folder.require_free(out)
    return Request(config, out, resumes=False)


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


def _resumed_config(path: Path, given: dict[str, Any]) -> Config:
    folder.require_resumable(path)
    saved = flatten(folder.read_config(path).model_dump())
    # New limits replace all the old ones, or an old one would stop the run at once.
    cleared = dict.fromkeys(LIMITS) if any(limit in given for limit in LIMITS) else {}
    config = build_config(saved | cleared | given)
    for key, value in flatten(config.model_dump()).items():
        if value != saved[key] and key not in _FREE_ON_RESUME:
            raise UsageError(
                f"{path} was started with {key}={saved[key]}, which cannot become {value}. "
                f"On --resume only these can change: {', '.join(_FREE_ON_RESUME)}."
            )
    return _with_a_limit(config)
