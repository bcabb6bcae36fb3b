"""Defines `nrmdo.train`, which checks its arguments and hands them to the training driver."""

import operator
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack, overload

from nrmdo.api.opponents import given_players, opponents_of
from nrmdo.api.run import PathLike, Run
from nrmdo.api.start import given_start, named_start
from nrmdo.config.keys import choices
from nrmdo.errors import UsageError
from nrmdo.files import resolved
from nrmdo.reports.progress import TerminalListener
from nrmdo.runs.driver.request import make_request, merged_settings
from nrmdo.runs.driver.training import run_training
from nrmdo.runs.driver.writer import TrainingListener
from nrmdo.runs.storage.saved import LoadOptions, SavedRun

Callback = Callable[[dict[str, Any]], object]


class _Keywords(TypedDict, total=False):
    seed: int | None
    out: PathLike | None
    config: PathLike | Mapping[str, Any] | None
    settings: Mapping[str, Any] | None
    iterations: int | None
    episodes: int | None
    steps: int | None
    minutes: float | None
    workers: int | None
    device: str | None
    resume: PathLike | Run | None
    repair: bool
    against: Any
    start: Any
    network: Any
    oracle: Any
    meta_solver: Any
    reward_bonus: Any
    loss_bonus: Any
    first_weights: Any
    trust_code: bool
    ray: str | None
    progress: bool
    callback: Callback | None


@overload
def train(
    algo: str | None = None, game: Any = None, *, seeds: None = None, **more: Unpack[_Keywords]
) -> Run: ...
@overload
def train(
    algo: str | None = None, game: Any = None, *, seeds: Iterable[int], **more: Unpack[_Keywords]
) -> list[Run]: ...
def train(
    algo: str | None = None,
    game: Any = None,
    *,
    seed: int | None = None,
    seeds: Iterable[int] | None = None,
    out: PathLike | None = None,
    config: PathLike | Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    iterations: int | None = None,
    episodes: int | None = None,
    steps: int | None = None,
    minutes: float | None = None,
    workers: int | None = None,
    device: str | None = None,
    resume: PathLike | Run | None = None,
    network: Any = None,
    oracle: Any = None,
    meta_solver: Any = None,
    trust_code: bool = False,
    ray: str | None = None,
    progress: bool = False,
    callback: Callback | None = None,
    repair: bool = False,
    against: Any = None,
    start: Any = None,
    reward_bonus: Any = None,
    loss_bonus: Any = None,
    first_weights: Any = None,
) -> Run | list[Run]:
    """Train until the first limit is reached, and return the saved run.

    Most arguments are the flags of `nrmdo train`. Raises UsageError for bad input, and
    TrainingError if training cannot go on.

    Args:
        game: A name, a file, a matrix, or a game of your own.
        seeds: One run for each, returned as a list. Under `out` or `resume` they are `seedN`.
        config: A YAML file, a run's `run.json`, or a dictionary such as `run.config`.
        settings: Those of `--set`, with dotted or nested keys.
        resume: A `Run`, or a run's folder.
        repair: With `resume`, first make a damaged member again, by training up to it.
        against: Bots or other policies, as `match` takes them. The run plays them as it goes, and
            logs the results under `against/`. They do not change what it learns.
        start: The first members: any policies that `match` takes, of which a run gives its whole
            population. Without `game`, a run among them says which game it is.
        network, oracle, meta_solver: Parts of your own, as in docs/own_game.md.
        reward_bonus, loss_bonus, first_weights: Functions that vary the built-in oracle, as in
            docs/extending.md.
        progress: Print a line for each iteration, in a terminal or a notebook.
        callback: Gets the record of each saved iteration, and with `seeds` the `seed` in it too.
            If it returns False, that run ends there.

    Example:
        run = nrmdo.train("cfr_plus", "kuhn_poker", callback=lambda r: r["exploitability"] > 1e-3)
        runs = nrmdo.train("mccfr", "kuhn_poker", seeds=[1, 2], iterations=100, progress=True)
    """
    flags = {"algo": algo, "game": game, "seed": seed, "workers": workers, "device": device}
    flags |= {"iterations": iterations, "episodes": episodes, "steps": steps, "minutes": minutes}
    if oracle in choices("oracle"):
        flags["oracle"], oracle = oracle, None
    if callback is not None and not callable(callback):
        raise UsageError(f"The callback must be a function, not {callback!r:.80}.")
    if repair and resume is None:
        raise UsageError("--repair needs a run: add --resume DIR.")
    parts = {"network": network, "oracle": oracle, "meta_solver": meta_solver}
    parts |= {
        "reward_bonus": reward_bonus,
        "loss_bonus": loss_bonus,
        "first_weights": first_weights,
    }
    numbers, settings, loaded = _seed_list(seeds, seed), settings or {}, None
    if isinstance(resume, Run):
        if seeds is not None or resume._saved.suffix:
            raise UsageError(
                "A Run resumes from its last iteration, with its seed. Pass its folder."
            )
        loaded, resume = resume._saved.config.user_parts.objects, resume.path
    source = config if isinstance(config, Mapping) else _path("config", config)
    # Paths are resolved before any of the user's code runs, since it may call os.chdir.
    cwd, requests, listeners = resolved("."), [], list[TrainingListener]()
    players = given_players(against, trust_code)
    flags["against"] = None if against is None else list(players)
    named = [(_path("out", out, number), _path("resume", resume, number)) for number in numbers]
    for number, folders in zip(numbers, named, strict=True):
        given = flags if number is None else flags | {"seed": number}
        new, old = (folder and resolved(cwd / folder) for folder in folders)
        first = given_start(start, game, number, trust_code)
        if start is None and old is None:
            first = named_start(merged_settings(given, settings, source), game, number, trust_code)
        if first or start is not None:
            given = given | {"start": first.names if first else []}
        request = make_request(
            given, settings, source, new, old, parts, trust_code, ray, loaded, first
        )
        request = replace(request, opponents=opponents_of(request, players, trust_code))
        requests.append(replace(request, repairs=repair, default_parent=resolved(cwd / "runs")))
    with ExitStack() as stack:
        for number in numbers:
            label = f"seed {number:<3}" if len(numbers) > 1 else ""
            listener = TrainingListener()
            if progress:
                listener = stack.enter_context(TerminalListener(label))
            listener.callback = partial(_with_seed, callback, number) if callback else None
            listeners.append(listener)
        paths = run_training(requests, listeners)
    runs = []
    for path, request, (new, old) in zip(paths, requests, named, strict=True):
        options = LoadOptions(code=request.config.user_parts, cwd=cwd)
        runs.append(Run._of(SavedRun(path, options, new or old or Path("runs", path.name))))
    return runs[0] if seeds is None else runs


def _seed_list(seeds: Iterable[int] | None, seed: int | None) -> list[int] | list[None]:
    if seeds is None:
        return [None]
    try:
        numbers = list(map(operator.index, seeds))
    except TypeError:
        numbers = []
    if not numbers:
        raise UsageError(f"seeds must list some whole numbers, as in [1, 2, 3], not {seeds!r:.80}.")
    if len(set(numbers)) < len(numbers) or seed is not None:
        raise UsageError("Give each seed once, under --seed or under --seeds.")
    return numbers


def _path(argument: str, named: Any, seed: int | None = None) -> Path | None:
    if not isinstance(named, str | os.PathLike | None):
        raise UsageError(f"{argument} must be a path, not {named!r:.80}.")
    return None if named is None else Path(named, "" if seed is None else f"seed{seed}")


def _with_seed(callback: Callback, seed: int | None, record: dict[str, Any]) -> object:
    return callback(record if seed is None else record | {"seed": seed})
