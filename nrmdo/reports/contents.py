"""Decides which tables and figures the report shows for each game and each run."""

import itertools
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from nrmdo import formatting
from nrmdo.arrays import SEATS
from nrmdo.config.encoding import Encoding
from nrmdo.errors import UsageError
from nrmdo.evaluation.head_to_head import head_to_head, member_payoffs
from nrmdo.exports.strategy import named_strategy, strategy_names
from nrmdo.formatting import OUTCOMES, against_key, bound_text, opponents_in, return_text
from nrmdo.policies.policy import UNIFORM, Profile
from nrmdo.reports import figures
from nrmdo.reports.experiments import GAME_CONTENTS, differences, experiment
from nrmdo.reports.member_usage import member_usage
from nrmdo.reports.page import Page
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import SavedRun

_MAX_MEMBERS = {"tree": 100, "other": 12}
_MEMBER_EPISODES, _USAGE_EPISODES, _MATCH_EPISODES = 100, 500, 2000  # where they are sampled
_BOT_EPISODES = 200

MakeBot = Callable[[GameContext], Profile]
Bots = Mapping[str, MakeBot]  # by name


def report_page(named: dict[str, SavedRun], left_out: Sequence[str], bots: Bots) -> Page:
    page, by_game = Page(), defaultdict[str, dict[str, SavedRun]](dict)
    page.text("h1", "nrmdo report")
    for reason in left_out:
        page.text("p", f"Left out: {reason}")
    for name, run in named.items():
        by_game[_identity(run)][name] = run
    titles = [next(iter(runs.values())).config.game for runs in by_game.values()]
    for title, runs in zip(titles, by_game.values(), strict=True):
        page.text("h2", f"{title}, as in {next(iter(runs))}" if titles.count(title) > 1 else title)
        _summary_table(page, runs)
        _curves(page, runs)
        page.text("h3", "Head-to-head")
        with _noting_errors(page):
            _cross_table(page, runs)
        for name, make in bots.items():
            page.text("h3", f"Against {name}")
            with _noting_errors(page):
                _bot_table(page, runs, make)
        for name, run in runs.items():
            _details(page, name, run)
    return page


def _identity(run: SavedRun) -> str:
    try:
        return f"{run.game.identity} {strategy_names(run.game)}"
    except UsageError:
        return f"{run.config.game} {experiment(run)[GAME_CONTENTS]}"


@contextmanager
def _noting_errors(page: Page) -> Iterator[None]:
    """Writes a UsageError on the page and goes on: a run without its code still has metrics."""
    try:
        yield
    except UsageError as error:
        page.text("p", f"Left out: {error}")


def _cross_table(page: Page, runs: dict[str, SavedRun]) -> None:
    contexts = (run.context for run in runs.values())
    context = max(contexts, key=lambda context: (context.tree is not None, context.is_exact))
    context = context.encoded_as(Encoding.covering(run.config.encoding for run in runs.values()))
    profiles = [context.adapted(run.profile, run.config.encoding) for run in runs.values()]
    episodes = context.budgets.episodes(_MATCH_EPISODES)
    pairs = itertools.combinations([*profiles, UNIFORM], 2)
    returns = [head_to_head(context, *p, episodes, np.random.default_rng(0)).mean for p in pairs]
    sampled = f"from {episodes:,} episodes a seat, with 95% confidence intervals"
    how = "exact" if context.is_exact else sampled
    page.text("p", f"The row's return against the column, as the mean of both seats: {how}.")
    page.table(*formatting.cross_table([*runs, "random"], returns, context.is_exact), texts=2)


def _bot_table(page: Page, runs: dict[str, SavedRun], make: MakeBot) -> None:
    rows = []
    for name, run in runs.items():
        episodes, rng = run.context.budgets.episodes(_BOT_EPISODES), np.random.default_rng(0)
        match = head_to_head(run.context, run.profile, make(run.context), episodes, rng)
        shares = (f"{share:.1%}" for share in match.shares.values())
        rows.append([name, f"{episodes:,}", return_text(*match.mean, exact=False), *shares])
    page.text("p", "Each run's return, as the mean of both seats, with its 95% interval.")
    page.table(["run", "episodes a seat", "return", *OUTCOMES], rows, texts=1)


def _summary_table(page: Page, runs: dict[str, SavedRun]) -> None:
    rows = []
    for name, run in runs.items():
        last, config = run.records[-1], run.config
        bounds = [record for record in run.records if "approx_exploitability" in record]
        result = f"{bound_text(bounds[-1])} when last measured" if bounds else "-"
        result = f"{last['exploitability']:.4g}" if "exploitability" in last else result
        work, seconds = f"{last[config.cost]:,} {config.cost}", f"{last['seconds']:,.1f}"
        iteration = f"{run.last.number:,}"
        rows.append([name, config.algo, str(config.seed), iteration, work, seconds, result])
    page.table(["run", "algo", "seed", "iteration", "work", "seconds", "exploitability"], rows, 2)


def _labels(runs: dict[str, SavedRun]) -> dict[str, str]:
    """Labels each run by its algorithm, and by what tells it from that algorithm's other runs."""
    labels = {}
    for algo in {run.config.algo for run in runs.values()}:
        alike = {name: run for name, run in runs.items() if run.config.algo == algo}
        for name, settings in zip(alike, differences(alike.values()), strict=True):
            # The runs play one game, however each of them spells it.
            shown = [f"{k}={v}" for k, v in settings.items() if k not in ("game", GAME_CONTENTS)]
            labels[name] = " ".join([algo, *shown])
    return labels


def _curves(page: Page, runs: dict[str, SavedRun]) -> None:
    labels = _labels(runs)
    titles = dict.fromkeys(("exploitability", "approx_exploitability"), "Exploitability")
    for record in itertools.chain(*(run.records for run in runs.values())):
        titles |= {against_key(name, "wins"): "Wins" for name in opponents_in(record)}
    for key, title in titles.items():
        groups = defaultdict[str, figures.Seeds](list)
        drawn = set()
        for name, run in runs.items():
            if records := [record for record in run.records if key in record]:
                label, seed = labels[name], run.config.seed
                is_repeat = (label, seed) in drawn  # a distilled copy, or RUN@K
                drawn.add((label, seed))
                groups[f"{label}: {name}" if is_repeat else label].append(records)
        if groups:
            named = {
                f"{label}, mean and range of {len(seeds)}" if len(seeds) > 1 else label: seeds
                for label, seeds in groups.items()
            }
            name = f"{next(iter(runs.values())).config.game} {key}"
            page.figure(name, figures.curves(named, key), f"{title} against work and time")


def _details(page: Page, name: str, run: SavedRun) -> None:
    page.text("h3", name)
    populations, label = run.last.populations, f"{run.config.game} {name}"
    # PSRO's weights are over its members. Those of nrmdo are over the networks of its average.
    if weighs_members := tuple(mixture.members for mixture in run.profile) == populations:
        figure = figures.meta_strategy(run.records)
        page.figure(f"{label} meta_strategy", figure, "The meta-strategy")
    with _noting_errors(page):
        if all(populations) and run.config.is_neural and not weighs_members:
            _restricted_game(page, label, run)
        elif all(populations):
            _payoffs(page, label, run)
        for table in formatting.strategy_tables(named_strategy(run.context, run.profile)):
            page.table(*table, texts=1)
    settings = ([k, json.dumps(v, ensure_ascii=False)] for k, v in run.settings.items())
    page.table(["setting", "value"], settings, 2, folded="Settings")


def _restricted_game(page: Page, label: str, run: SavedRun) -> None:
    populations, episodes = run.last.populations, run.context.budgets.episodes(_USAGE_EPISODES)
    shares = member_usage(run.context, populations, run.profile, episodes, np.random.default_rng(0))
    figure = figures.restricted_game(run.records, shares)
    page.figure(f"{label} restricted_game", figure, "The restricted game")
    text = f"A bar is how often the policy plays that member's action, in {episodes} episodes."
    if all(run.last.diagnostics.get(f"restricted_share/seat_{seat}") == 1 for seat in SEATS):
        text += " Every action is allowed by now, so the members restrict nothing."
    page.text("p", text)


def _payoffs(page: Page, label: str, run: SavedRun) -> None:
    populations, limit = run.last.populations, _MAX_MEMBERS["tree" if run.context.tree else "other"]
    firsts = [max(len(members) - limit, 0) for members in populations]
    latest = tuple(populations[seat][firsts[seat] :] for seat in SEATS)
    episodes = run.context.budgets.episodes(_MEMBER_EPISODES)
    payoffs = member_payoffs(run.context, latest, episodes, np.random.default_rng(0))
    figure = figures.payoff_map(payoffs, firsts)
    page.figure(f"{label} payoffs", figure, "Payoffs among the members")
    if not run.context.is_exact:
        page.text("p", f"The latest members, over {episodes} episodes a pair.")
