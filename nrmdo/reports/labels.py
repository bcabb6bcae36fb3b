"""Labels each run by what tells it from the others. Runs with one label are averaged as seeds."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

from nrmdo.config.schema import LIMITS
from nrmdo.formatting import setting_text
from nrmdo.reports.experiments import GAME_CONTENTS, differences, experiment
from nrmdo.runs.storage.saved import SavedRun

_USUAL_SETTINGS = 3  # A label names more than these only to tell two experiments apart.
_DIGEST_LENGTH = 8

Runs = Mapping[str, SavedRun]  # by name
Key = TypeVar("Key", bound=Hashable)


def grouped(runs: Runs, key: Callable[[str], Key]) -> dict[Key, dict[str, SavedRun]]:
    """Groups the runs by a function of their names."""
    groups = defaultdict[Key, dict[str, SavedRun]](dict)
    for name, run in runs.items():
        groups[key(name)][name] = run
    return groups


def labels_in_game(runs: Runs, given: Mapping[str, str]) -> dict[str, str]:
    """Labels the runs of one game. Two share a label only if they are seeds of one experiment.

    A run's `given` label stands alone, unless another experiment was given the same.
    """
    labels = {}
    for label, group in grouped(runs, lambda name: given.get(name, "")).items():
        for name, words in _differing_words(group).items():
            labels[name] = ", ".join(filter(None, [label, *words])) or group[name].config.algo
    for label, group in grouped(runs, labels.__getitem__).items():
        labels |= {name: f"{label}, {words}" for name, words in _between_repeats(group).items()}
    return labels


def labels_across_games(runs: Runs) -> dict[str, str]:
    """Labels runs without loading their games. If there are several, each label names its own."""
    contents = {name: str(experiment(run)[GAME_CONTENTS]) for name, run in runs.items()}
    games = grouped(runs, lambda name: (runs[name].config.game, contents[name]))
    titles, labels = [title for title, _ in games], dict[str, str]()
    for title, group in zip(titles, games.values(), strict=True):
        game = f"{title} as in {next(iter(group))}" if titles.count(title) > 1 else title
        prefix = f"{game}: " if len(games) > 1 else ""
        labels |= {name: prefix + label for name, label in labels_in_game(group, {}).items()}
    return labels


def _differing_words(runs: Runs) -> dict[str, list[str]]:
    """Names the algorithm if it differs, and the settings that differ within that algorithm."""
    by_algo, words = grouped(runs, lambda name: runs[name].config.algo), {}
    for algo, alike in by_algo.items():
        settings = differences(alike.values())
        keys, has_more = _telling_keys(settings)
        for name, values in zip(alike, settings, strict=True):
            named = [_assignment(key, values[key]) for key in keys if key in values]
            words[name] = [algo] * (len(by_algo) > 1) + named + ["..."] * has_more
    return words


def _telling_keys(settings: Sequence[dict[str, Any]]) -> tuple[list[str], bool]:
    """Returns the keys that the labels name, and whether they leave out a setting that differs."""

    def experiments(keys: list[str]) -> int:
        return len({repr([values.get(key) for key in keys]) for values in settings})

    # The runs play one game, however each of them spells it.
    keys = [
        k for k in dict.fromkeys(itertools.chain(*settings)) if k not in ("game", GAME_CONTENTS)
    ]
    plain = [key for key in keys if not _is_digest(key)]
    named = plain.copy() if len(plain) <= _USUAL_SETTINGS else []
    for key in sorted(keys, key=_is_digest):
        if experiments([*named, key]) > experiments(named):
            named.append(key)
    return named, not set(plain) <= set(named)


def _is_digest(key: str) -> bool:
    return key.endswith(" code")


def _assignment(key: str, value: Any) -> str:
    text = setting_text(value)
    return f"{key}={text[:_DIGEST_LENGTH] if _is_digest(key) else text}"


def _between_repeats(runs: Runs) -> dict[str, str]:
    """Tells apart the runs of one experiment, if two of them have the same seed.

    Those have other limits, or one is a distilled copy or an earlier iteration of the other.
    """

    def seeds_differ(words: Mapping[str, str]) -> bool:
        return len({(words.get(name), run.config.seed) for name, run in runs.items()}) == len(runs)

    def limits(run: SavedRun) -> str:
        values = {key: getattr(run.config, key) for key in LIMITS}
        named = [_assignment(key, value) for key, value in values.items() if value is not None]
        return ", ".join(named) or "no limit"

    by_limits = {name: limits(run) for name, run in runs.items()}
    by_folder = {name: f"in {run.given_path.parent}" for name, run in runs.items()}
    by_iteration = {name: f"at iteration {run.last.number}" for name, run in runs.items()}
    ways = dict[str, str](), by_limits, by_folder, by_iteration
    return next(filter(seeds_differ, ways), {name: name for name in runs})
