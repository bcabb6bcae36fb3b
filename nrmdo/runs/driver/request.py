"""Turns the arguments of `train` into the config of a new or a resumed run."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nrmdo.algorithms.loop import Start
from nrmdo.config.algorithm import ALGORITHMS
from nrmdo.config.keys import CODE, KEYS, build_config, declared_with, flatten
from nrmdo.config.schema import LIMITS, Config
from nrmdo.config.sources import read_file
from nrmdo.config.user_parts import UserParts, is_importable
from nrmdo.errors import UsageError, short_path
from nrmdo.games.builtin.matrix import NamedMatrix
from nrmdo.games.files.loading import packed_matrix
from nrmdo.games.sources import identify, require_parts_in_use
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.defaults import (
    defaults_without_repeats,
    poker_defaults,
    seldom_repeats,
)
from nrmdo.learners.oracles.hooks import HOOK_ROLES
from nrmdo.learners.torso_choice import chosen_torso
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.start import GivenStart
from nrmdo.runs.driver.watched_matches import Opponent
from nrmdo.runs.storage import folder

_FREE_ON_RESUME = (*LIMITS, "workers", "device", "against")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    config: Config
    path: Path | None  # None asks for a new folder in `default_parent`
    resumes: bool
    ray: str | None = None  # never saved: a run's files must not say where to connect
    given: frozenset[str] = frozenset()  # the keys that the user set
    notes: tuple[str, ...] = ()  # to show once nothing can refuse the run
    repairs: bool = False
    default_parent: Path = Path("runs")
    opponents: Sequence[Opponent] = ()  # those that `config.against` names
    given_start: GivenStart | None = None  # what `config.start` names, in a new run
    start: Start | None = None  # the members that `with_start` has made of it

    def with_start(self, context: GameContext) -> "Request":
        if not self.given_start:
            return self
        config, start = self.given_start.opened(context, self.config)
        return replace(self, config=config, start=start, notes=self.notes + self.given_start.notes)

    def adapted_to(self, context: GameContext) -> "Request":
        """Adapts the defaults to the game, and keeps a table's payoffs as they were read."""
        user_parts = self.config.user_parts
        rules = getattr(context.base_game, "rules", None)
        if (file := user_parts.game_file) and isinstance(rules, NamedMatrix):
            file = file._replace(matrix=packed_matrix(rules.payoffs, rules.names))
            user_parts = replace(user_parts, game_file=file)
        if self.resumes:
            return replace(self, config=self.config.with_user_parts(user_parts))
        flat, budgets = self.config.flat(), context.budgets
        free = {key for key in flat.keys() - self.given if self.config.uses(key)}
        notes = []

        def change(reason: str, wanted: Mapping[str, Any]) -> None:
            if changes := {k: v for k, v in wanted.items() if k in free and v != flat[k]}:
                notes.append(f"{reason}: {', '.join(f'{k}={v}' for k, v in changes.items())}.")
                flat.update(changes)

        if self.config.encoding.view != context.encoding.view:
            notes.append(f"view has no effect: {context.game.name} has only one observation.")
        if is_continuous(*context.game.spaces):
            dims = max(width(space) for space in context.game.spaces if is_continuous(space))
            continuous = declared_with("continuous") | dict(self.config.algorithm.continuous(dims))
            change("Actions are continuous, so these defaults differ", continuous)
        if self.config.is_neural:
            flat["torso"] = chosen_torso(context, self.config, self.given)
            if seldom_repeats(context, self.config):
                reason = "Observations seldom repeat in this game, so these defaults differ"
                change(reason, defaults_without_repeats(context, self.config, self.given))
            change(
                "With the poker torso, these defaults differ",
                poker_defaults(context, flat["torso"]),
            )
        units = {key: unit for key, unit in declared_with("budget").items() if key in free}
        cuts = {key: getattr(budgets, unit)(flat[key]) for key, unit in units.items()}
        change("This game is slow to play, so these defaults are lowered", cuts)
        flat["shards"] = flat["shards"] or context.shards
        context.shards = flat["shards"] if context.is_live else 1
        config = build_config(flat).with_user_parts(user_parts)
        return replace(self, config=config, notes=tuple(notes))


def make_request(
    flags: Mapping[str, Any],  # None where not given
    settings: Mapping[str, Any],
    config_source: Path | Mapping[str, Any] | None,
    out: Path | None,
    resume: Path | None,
    parts: Mapping[str, Any] | None = None,  # the user's network, oracle and so on, by role
    trust_code: bool = False,
    ray: str | None = None,
    loaded: Mapping[str, Any] | None = None,  # the code that a resumed `Run` holds, by role
    start: GivenStart | None = None,
) -> Request:
    """Checks and merges the arguments."""
    settings, given = flatten(settings), merged_settings(flags, settings, config_source)
    parts, code = dict(parts or {}), given.pop(CODE, {})
    if resume is None:
        parts = _with_named_code(parts, code, flags.get("game"), trust_code)
    as_code = resume is not None and "game" in folder.read_config(resume).user_parts
    name, user_parts = identify(given.pop("game", None), as_code, **parts)
    # A resumed run knows a game in code by how it plays, whatever it is called now.
    if name is not None and not (resume and "game" in user_parts):
        given["game"] = name
    if resume is not None:
        if out not in (None, resume):
            raise UsageError("A resumed run stays in its folder: leave out --out.")
        if start:
            start.require_among(folder.read_config(resume))
            given.pop("start")
            user_parts |= start.code
        config = _resumed_config(resume, given, user_parts, trust_code, loaded or {})
        return Request(config, resume, True, ray)
    if start:
        given, user_parts = start.completed(given, replace(user_parts, is_trusted=trust_code))
    if "reward_bonus" in user_parts and given.get("oracle") == "tabular_q":
        given = {"tabular_q.update": "round"} | given
    config = _with_a_limit(build_config(given).with_user_parts(user_parts))
    require_parts_in_use(config)
    _require_hooks_in_use(config)
    if config.algorithm.needs_start and not start:
        raise UsageError(f"{config.algo} works on a given policy. Use `nrmdo {config.algo}`.")
    if KEYS.keys() <= settings.keys():  # A run's whole config: only its changes are of interest.
        usual, flat = build_config({"algo": config.algo, "game": ""}).flat(), config.flat()
        settings = {k: v for k, v in flat.items() if v != usual[k] and k != "shards"}
    for key in settings:
        if key != CODE and not config.uses(key):
            log.warning("%s has no effect on this run of %s.", key, config.algo)
    if out is not None:
        folder.require_free(out)
    return Request(config, out, False, ray, frozenset(given), given_start=start)


def merged_settings(
    flags: Mapping[str, Any], settings: Mapping[str, Any], source: Path | Mapping[str, Any] | None
) -> dict[str, Any]:
    """Returns flat settings. Flags outrank settings, which outrank the config."""
    given = _base_settings(source) | flatten(settings)
    return given | {key: value for key, value in flags.items() if value is not None}


def _base_settings(source: Path | Mapping[str, Any] | None) -> dict[str, Any]:
    """Returns the flat settings of a config file, of a saved run, or of a dictionary."""
    if not isinstance(source, Path):
        return flatten(source or {})
    saved = folder.manifest_settings(source)
    return read_file(source) if saved is None else flatten(saved)


def _with_named_code(
    parts: dict[str, Any], code: Any, passed_game: Any, trusted: bool
) -> dict[str, Any]:
    """Adds the parts that a saved config names, or refuses if that needs trust or is impossible."""
    if not (isinstance(code, Mapping) and set(code) <= {"game", *parts}):
        raise UsageError(f"{CODE} must be as a run's config has it: a name for each part.")
    for role, name in code.items():
        if (passed_game if role == "game" else parts[role]) is not None:
            continue
        can_import = is_importable(str(name))
        if not (trusted and can_import):
            raise UsageError(
                f"These settings come from a run whose {role} is {name!r}, which is code. Pass it "
                f"again as {role}=..."
                + ", or allow its import with --trust-code (trust_code=True)" * can_import
                + f". To train without it, delete {CODE!r} from the settings." * (role != "game")
            )
        if role != "game":  # The settings name the game anyway.
            parts = parts | {role: name}
    return parts


def _require_hooks_in_use(config: Config) -> None:
    adds_responses = config.uses("start") and config.uses("oracle")
    for role in HOOK_ROLES:
        if role in config.user_parts and (config.algorithm.needs_start or not adds_responses):
            raise UsageError(
                f"This run of {config.algo} would ignore your {role}. Use a method with a "
                "population and a choice of oracle, such as psro. That also takes oracle=exact."
            )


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
    path: Path,
    given: dict[str, Any],
    user_parts: UserParts,
    trusted: bool,
    loaded: Mapping[str, Any],
) -> Config:
    folder.require_resumable(path)
    before = folder.read_config(path)
    declared = ALGORITHMS.get(before.algo)
    if not before.algorithm.is_built_in and (declared is None or declared.is_built_in):
        raise UsageError(
            f"To resume {short_path(path)}, first pass its algorithm {before.algo} to "
            "nrmdo.register."
        )
    before.user_parts.require_same(user_parts)
    user_parts = replace(before.user_parts, objects=loaded).with_code(user_parts, trusted)
    saved = before.flat()
    user_parts.require_all()
    # New limits replace all the old ones, or an old one would stop the run at once.
    cleared = dict.fromkeys(LIMITS) if any(limit in given for limit in LIMITS) else {}
    config = build_config(saved | cleared | given)
    for key, value in config.flat().items():
        if value != saved.get(key, value) and key not in _FREE_ON_RESUME:
            raise UsageError(
                f"{short_path(path)} was started with {key}={saved[key]}, which cannot "
                f"become {value}. On --resume only these can change: {', '.join(_FREE_ON_RESUME)}."
            )
    return _with_a_limit(config.with_user_parts(user_parts))
