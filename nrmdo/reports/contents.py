"""What the report says."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from nrmdo.api.evaluating import RANDOM, match_rows, tournament
from nrmdo.arrays import SEATS
from nrmdo.config.keys import flatten
from nrmdo.config.schema import LIMITS, Config
from nrmdo.errors import UsageError
from nrmdo.evaluation.approximate import bound_text
from nrmdo.evaluation.head_to_head import member_payoffs
from nrmdo.reports import figures
from nrmdo.reports.page import Page
from nrmdo.reports.strategy import named_strategy, strategy_tables
from nrmdo.runs.saved import Opening, SavedRun, Unfinished, open_named

_SAME_EXPERIMENT = {"seed", "workers", "device", "game", *LIMITS}
_MOST_MEMBERS = {"tree": 100, "other": 12}
_MEMBER_EPISODES, _MATCH_EPISODES = 100, 2000  # where they are sampled


def report(names: Sequence[str], opening: Opening) -> Page:
    page, by_game = Page(), defaultdict[str, dict[str, SavedRun]](dict)
    page.text("h1", "nrmdo report")
    for name in names:
        try:
            run = open_named(name, opening)
        except Unfinished as error:
            if len(names) == 1:
                raise
            page.text("p", f"Left out: {error}")
        else:
            by_game[_identity(run)][name] = run
    for runs in by_game.values():
        page.text("h2", next(iter(runs.values())).config.game)
        _standings(page, runs)
        _curves(page, runs)
        page.text("h3", "Head-to-head")
        with _or_why_not(page):
            episodes = next(iter(runs.values())).arena.budgets.episodes(_MATCH_EPISODES)
            result = tournament([*runs, RANDOM], episodes, 0, opening)
            sampled = f"from {episodes:,} episodes a seat, with 95% confidence intervals"
            page.text("p", f"The player's return: {'exact' if result['exact'] else sampled}.")
            page.table(*match_rows(result), texts=2)
        for name, run in runs.items():
            _details(page, name, run)
    return page


def _identity(run: SavedRun) -> str:
    try:
        return run.game.identity
    except UsageError:
        return run.config.game


@contextmanager
def _or_why_not(page: Page) -> Iterator[None]:
    """A run whose code is not at hand still has its metrics and settings."""
    try:
        yield
    except UsageError as error:
        page.text("p", f"Left out: {error}")


def _standings(page: Page, runs: dict[str, SavedRun]) -> None:
    rows = []
    for name, run in runs.items():
        last, config = run.records[-1], run.config
        bounds = [r["approx_exploitability"] for r in run.records if "approx_exploitability" in r]
        figure = f"{bound_text(bounds[-1])} when last measured" if bounds else "-"
        figure = f"{last['exploitability']:.4g}" if "exploitability" in last else figure
        work, seconds = f"{last[config.cost]:,} {config.cost}", f"{last['seconds']:,.1f}"
        rows.append(
            [name, config.algo, str(config.seed), f"{run.last.number:,}", work, seconds, figure]
        )
    page.table(["run", "algo", "seed", "iteration", "work", "seconds", "exploitability"], rows, 2)


def _settings(config: Config) -> dict[str, Any]:
    used = {key: v for key, v in flatten(config.model_dump()).items() if config.uses(key)}
    return used | {role: name for role, name in config.user_parts.names.items() if role != "game"}


def _label(run: SavedRun, runs: dict[str, SavedRun]) -> str:
    """The algorithm, and the settings that tell this run from that algorithm's others."""
    own = _settings(run.config)
    others = [_settings(r.config) for r in runs.values() if r.config.algo == run.config.algo]
    differing = [
        f"{key}={value}"
        for key, value in own.items()
        if key not in _SAME_EXPERIMENT and any(other.get(key) != value for other in others)
    ]
    return " ".join([run.config.algo, *differing])


def _curves(page: Page, runs: dict[str, SavedRun]) -> None:
    for key in ("exploitability", "approx_exploitability"):
        groups = defaultdict[str, figures.Seeds](list)
        met = set()
        for name, run in runs.items():
            if records := [record for record in run.records if key in record]:
                label = _label(run, runs)
                is_repeat = (label, run.config.seed) in met  # a distilled copy, or RUN@K
                met.add((label, run.config.seed))
                groups[f"{label}: {name}" if is_repeat else label].append(records)
        if groups:
            named = {
                f"{label}, mean and range of {len(seeds)}" if len(seeds) > 1 else label: seeds
                for label, seeds in groups.items()
            }
            page.figure(key, figures.curves(named, key), "Exploitability against work and time")


def _details(page: Page, name: str, run: SavedRun) -> None:
    page.text("h3", name)
    if any(len(weights) > 1 for weights in run.records[-1]["meta_strategy"]):
        page.figure("meta_strategy", figures.meta_strategy(run.records), "The meta-strategy")
    with _or_why_not(page):
        _members(page, run)
        for heading, rows in strategy_tables(named_strategy(run) if run.arena.tree else None):
            page.table(heading, rows, 1)
    settings = ([k, json.dumps(v, ensure_ascii=False)] for k, v in _settings(run.config).items())
    page.table(["setting", "value"], settings, 2, folded="Settings")


def _members(page: Page, run: SavedRun) -> None:
    populations, most = run.last.populations, _MOST_MEMBERS["tree" if run.arena.tree else "other"]
    if all(populations):
        firsts = [max(len(members) - most, 0) for members in populations]
        latest = tuple(populations[seat][firsts[seat] :] for seat in SEATS)
        episodes = run.arena.budgets.episodes(_MEMBER_EPISODES)
        payoffs = member_payoffs(run.arena, latest, episodes, np.random.default_rng(0))
        page.figure("payoffs", figures.payoff_map(payoffs, firsts), "Payoffs among the members")
        if not run.arena.is_exact:
            page.text("p", f"The latest members, over {episodes} episodes a pair.")
