"""`nrmdo evaluate`."""

import json
from argparse import Namespace
from typing import Any

from nrmdo.api.evaluating import judge, match_rows, member_match, tournament
from nrmdo.arrays import SEATS
from nrmdo.cli.tables import print_table, printable
from nrmdo.errors import UsageError
from nrmdo.reports.progress import working
from nrmdo.reports.strategy import strategy_tables
from nrmdo.runs.saved import Opening

_APPROXIMATE = """\
approx_exploitability  {approx_exploitability:.4g} ± {approx_exploitability_ci95:.2g} (95%)
approx_nash_conv       {approx_nash_conv:.4g}
A lower bound: what two best responses earn after learning from {approx_episodes:,} episodes
({approx_steps:,} steps), scored on {approx_scoring_episodes:,} new ones."""
_NOTHING = """\
The responses found nothing: after {approx_episodes:,} episodes ({approx_steps:,} steps) they
earn no more than the policy itself. That does not make it safe. Try more --steps."""


def run(arguments: Namespace) -> None:
    names, sampling = arguments.runs, (arguments.episodes, arguments.seed)
    opening = Opening(arguments.iteration, arguments.trust_code)
    if arguments.approx and (arguments.members or len(names) > 1):
        raise UsageError("--approx judges one run at a time. Name one, or leave the flag out.")
    with working("Evaluating"):
        if arguments.members:
            result, show = member_match(names, *sampling, opening), _show_members
        elif len(names) > 1:
            result, show = tournament(names, *sampling, opening), _show_matches
        else:
            result = judge(names[0], arguments.approx, arguments.steps, *sampling, opening)
            show = _show_run
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        show(result)


def _show_run(result: dict[str, Any]) -> None:
    cost = "nodes" if "nodes" in result else "episodes"
    about = "{run}: {algo} on {game}, iteration {iteration:,}".format(**result)
    print(printable(f"{about}, {result[cost]:,} {cost}"))
    if "exploitability" in result:
        uniform = f"(uniform play: {result['uniform_exploitability']:.6g})"
        print(f"exploitability  {result['exploitability']:.6g}  {uniform}")
        print(f"nash_conv       {result['nash_conv']:.6g}")
        digits = 6 if abs(result["value"]) < 1e4 else 15  # or an offset would hide the rest
        print(f"value, seat 0   {result['value']:.{digits}g}")
    if "approx_exploitability" in result:
        print((_APPROXIMATE if result["approx_exploitability"] > 0 else _NOTHING).format(**result))
    for heading, rows in strategy_tables(result.get("strategy")):
        print()
        print_table(heading, rows)


def _show_matches(result: dict[str, Any]) -> None:
    sampled = f"{result['episodes']:,} episodes a seat, with 95% confidence intervals"
    print(
        f"The player's expected return on {result['game']}:",
        "exact" if result["exact"] else sampled,
    )
    print_table(*match_rows(result), texts=2)


def _show_members(result: dict[str, Any]) -> None:
    how = "exact" if result["exact"] else f"{result['episodes']:,} episodes each"
    for seat in SEATS:
        matrix = result[f"seat_{seat}"]
        print(
            f"Returns of {result['player']}'s members in seat {seat} (rows) against "
            f"{result['opponent']}'s (columns): {how}"
        )
        rows = ([str(n), *(f"{value:+.3g}" for value in row)] for n, row in enumerate(matrix))
        print_table(["", *map(str, range(len(matrix[0])))], rows)
