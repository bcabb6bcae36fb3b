"""Decides which tables and figures the report shows for each game and each run."""

import itertools
import json
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from nrmdo import formatting
from nrmdo.arrays import SEATS
from nrmdo.config.encoding import Encoding
from nrmdo.errors import UsageError
from nrmdo.evaluation.bots.member import has_bot
from nrmdo.evaluation.head_to_head import head_to_head, member_payoffs
from nrmdo.exports.strategy import named_strategy, strategy_names
from nrmdo.formatting import OUTCOMES, against_key, bound_text, opponents_in, return_text
from nrmdo.games.encoded import big_blind_of, holdem_of
from nrmdo.policies.policy import UNIFORM, Profile
from nrmdo.reports import figures
from nrmdo.reports.curves import Seeds, counts, curves
from nrmdo.reports.experiments import GAME_CONTENTS, experiment
from nrmdo.reports.hand_chart import hand_chart
from nrmdo.reports.labels import Runs, grouped, labels_in_game
from nrmdo.reports.member_usage import member_usage
from nrmdo.reports.opening_hands import opening_decisions
from nrmdo.reports.page import Page
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import SavedRun

_MAX_MEMBERS = {"tree": 100, "other": 12}
_MEMBER_EPISODES, _USAGE_EPISODES, _MATCH_EPISODES = 100, 500, 2000  # where they are sampled
_BOT_EPISODES = 200
_USUAL_COSTS = ("episodes", "nodes", "seconds")

MakeBot = Callable[[GameContext], Profile]
Bots = Mapping[str, MakeBot]  # by name


class CurveOptions(NamedTuple):
    labels: Mapping[str, str]  # by name, for the runs that the user has labelled
    costs: Sequence[str]  # the keys of the x-axes; if empty, each method's work and seconds


def report_page(runs: Runs, left_out: Sequence[str], bots: Bots, options: CurveOptions) -> Page:
    page = _new_page(left_out)
    for title, of_game in _by_game(runs).items():
        page.text("h2", title)
        labels, big_blind = labels_in_game(of_game, options.labels), _big_blind(of_game)
        _summary_table(page, of_game, labels, big_blind)
        _curves(page, of_game, labels, options.costs)
        page.text("h3", "Head-to-head")
        with _noting_errors(page):
            _cross_table(page, of_game, big_blind)
        for name, make in bots.items():
            page.text("h3", f"Against {name}")
            with _noting_errors(page):
                _bot_table(page, of_game, make, big_blind)
        for name, run in of_game.items():
            _details(page, name, run)
    return page


def curves_page(runs: Runs, left_out: Sequence[str], options: CurveOptions) -> Page:
    """Returns a page with only the curves, for which no episode is played."""
    page, games = _new_page(left_out), _by_game(runs)
    for title, of_game in games.items():
        labels = labels_in_game(of_game, options.labels)
        _curves(page, of_game, labels, options.costs, title if len(games) > 1 else "")
    return page


def _new_page(left_out: Sequence[str]) -> Page:
    page = Page()
    page.text("h1", "nrmdo report")
    for reason in left_out:
        page.leave_out(reason)
    return page


def _by_game(runs: Runs) -> dict[str, Runs]:
    """Groups the runs by their game, under a title for each."""
    games = grouped(runs, lambda name: _identity(runs[name])).values()
    titles = [next(iter(of_game.values())).config.game for of_game in games]
    return {
        f"{title}, as in {next(iter(of_game))}" if titles.count(title) > 1 else title: of_game
        for title, of_game in zip(titles, games, strict=True)
    }


def _big_blind(runs: Runs) -> int | None:
    try:
        return big_blind_of(next(iter(runs.values())).game)
    except UsageError:  # The game is the user's code, which was not imported.
        return None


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
        page.leave_out(str(error))


def _cross_table(page: Page, runs: Runs, big_blind: int | None) -> None:
    contexts = (run.context for run in runs.values())
    context = max(contexts, key=lambda context: (context.tree is not None, context.is_exact))
    context = context.encoded_as(Encoding.covering(run.config.encoding for run in runs.values()))
    profiles = [context.adapted(run.profile, run.config.encoding) for run in runs.values()]
    episodes = context.budgets.episodes(_MATCH_EPISODES)
    pairs = itertools.combinations([*profiles, UNIFORM], 2)
    returns = [head_to_head(context, *p, episodes, np.random.default_rng(0)).mean for p in pairs]
    sampled = f"from {episodes:,} episodes a seat, with 95% confidence intervals"
    how = "exact" if context.is_exact else sampled
    what = "return in chips" if big_blind else "return"
    page.text("p", f"The row's {what} against the column, as the mean of both seats: {how}.")
    names = [*runs, "random"]
    page.table(*formatting.cross_table(names, returns, context.is_exact), texts=2)
    if big_blind:
        page.text("p", "The same returns, in mbb a game.")
        page.table(*formatting.cross_table(names, returns, context.is_exact, big_blind), texts=2)


def _bot_table(page: Page, runs: Runs, make: MakeBot, big_blind: int | None) -> None:
    rows = []
    for name, run in runs.items():
        bot, rng = make(run.context), np.random.default_rng(0)
        episodes = run.context.budgets.episodes(_BOT_EPISODES if has_bot(bot) else _MATCH_EPISODES)
        match = head_to_head(run.context, run.profile, bot, episodes, rng)
        is_exact = not match.shares  # as against poker's plain bots, on a deck that compiles
        shares = [f"{share:.1%}" for share in match.shares.values()] or ["-"] * len(OUTCOMES)
        returns = [return_text(*match.mean, is_exact)]
        if big_blind:
            returns.append(formatting.return_mbb_text(*match.mean, is_exact, big_blind))
        rows.append([name, "exact" if is_exact else f"{episodes:,}", *returns, *shares])
    page.text("p", "Each run's return, as the mean of both seats, with a 95% interval if sampled.")
    units = ["return, chips", "return, mbb a game"] if big_blind else ["return"]
    page.table(["run", "episodes a seat", *units, *OUTCOMES], rows, texts=1)


def _summary_table(page: Page, runs: Runs, labels: dict[str, str], big_blind: int | None) -> None:
    header = ["run", "label", "algo", "seed", "iteration", "work", "seconds", "exploitability"]
    rows = []
    for name, run in runs.items():
        last, config = run.records[-1], run.config
        bounds = [record for record in run.records if "approx_exploitability" in record]
        measured = bounds[-1] if bounds and "exploitability" not in last else last
        result = bound_text(measured) if "approx_exploitability" in measured else "-"
        result = f"{last['exploitability']:.4g}" if "exploitability" in last else result
        result += "" if measured is last else f" at iteration {measured['iteration']:,}"
        work, seconds = f"{last[config.cost]:,} {config.cost}", f"{last['seconds']:,.1f}"
        about = name, labels[name], config.algo, str(config.seed), f"{run.last.number:,}"
        rows.append([*about, work, seconds, result])
        if big_blind:
            rows[-1].append(formatting.nash_conv_mbb_text(measured, big_blind))
    if big_blind:
        page.text("p", formatting.poker_units_text(big_blind))
        header[-1:] = "exploitability, chips", "NashConv, mbb a game"
    if all(label == algo for _, label, algo, *_ in rows):
        header, *rows = ([cells[0], *cells[2:]] for cells in (header, *rows))
    page.table(header, rows, texts=header.index("seed"))


def _curves(
    page: Page, runs: Runs, labels: dict[str, str], chosen: Sequence[str], heading: str = ""
) -> None:
    big_blind = _big_blind(runs)
    # In poker a few large pots outweigh many small ones, so the share of wins says little.
    metric = "return" if big_blind else "wins"
    titles = dict.fromkeys(("exploitability", "approx_exploitability"), "Exploitability")
    every = [record for run in runs.values() for record in run.records]
    for record in every:
        titles |= {against_key(name, metric): metric.title() for name in opponents_in(record)}
    if all("approx_exploitability" in record for record in every if "exploitability" in record):
        del titles["exploitability"]  # The plot of the bounds marks these results.
    for key, title in titles.items():
        groups = defaultdict[str, Seeds](list)
        for name, run in runs.items():
            if records := [record for record in run.records if key in record]:
                groups[labels[name]].append(records)
        wanted = chosen or _USUAL_COSTS
        for label in [
            n for n, seeds in groups.items() if not any(counts(seeds, c) for c in wanted)
        ]:
            page.leave_out(f"{label} has no curve, since it counts no {' or '.join(wanted)}.")
            del groups[label]
        if costs := [c for c in wanted if any(counts(seeds, c) for seeds in groups.values())]:
            figure = curves(groups, key, costs, big_blind)
            if heading:
                figure.suptitle(textwrap.fill(heading, 50), parse_math=False)
            name = f"{next(iter(runs.values())).config.game} {key}"
            page.figure(name, figure, f"{title} against {' and '.join(chosen) or 'work and time'}")


def _details(page: Page, name: str, run: SavedRun) -> None:
    page.text("h3", name)
    populations, label = run.last.populations, f"{run.config.game} {name}"
    _opening_hands(page, label, run)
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


def _opening_hands(page: Page, label: str, run: SavedRun) -> None:
    try:
        rules = holdem_of(run.game)
    except UsageError:  # The rest of the page says why the game is missing.
        return
    if rules and rules.hole_cards == 2:
        with _noting_errors(page):
            figure = hand_chart(opening_decisions(run.context, run.profile, rules), rules)
            page.figure(f"{label} opening_hands", figure, "The chart of opening hands")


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
