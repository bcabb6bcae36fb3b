"""`nrmdo evaluate`."""

import json
from argparse import Namespace
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from nrmdo.cli.progress import working
from nrmdo.errors import UsageError
from nrmdo.runs.comparison import judge, tournament

_APPROXIMATE = """\
approx_exploitability  {approx_exploitability:.4g} ± {approx_exploitability_ci95:.2g} (95%)
approx_nash_conv       {approx_nash_conv:.4g}
A lower bound: what two best responses earn after learning from {approx_episodes:,} episodes
({approx_steps:,} steps), scored on {approx_scoring_episodes:,} new ones."""


def run(arguments: Namespace) -> None:
    alone = len(arguments.runs) == 1
    if alone:
        budget = arguments.steps, arguments.episodes, arguments.seed
        with working("Measuring exploitability"):
            result = judge(arguments.runs[0], arguments.approx, *budget)
    elif arguments.approx:
        raise UsageError("--approx judges one run at a time. Name one, or leave the flag out.")
    else:
        result = tournament(arguments.runs, arguments.episodes, arguments.seed)
    if arguments.json:
        print(json.dumps(result, indent=2))
    elif alone:
        _show_run(result)
    else:
        _show_matches(result)


def _show_run(result: dict[str, Any]) -> None:
    cost = "nodes" if "nodes" in result else "episodes"
    about = "{run}: {algo} on {game}, iteration {iteration:,}".format(**result)
    print(f"{about}, {result[cost]:,} {cost}")
    if "exploitability" in result:
        uniform = f"(uniform play: {result['uniform_exploitability']:.6g})"
        print(f"exploitability  {result['exploitability']:.6g}  {uniform}")
        print(f"nash_conv       {result['nash_conv']:.6g}")
        print(f"value, seat 0   {result['value']:.6g}")
    if "approx_exploitability" in result:
        print(_APPROXIMATE.format(**result))


def _show_matches(result: dict[str, Any]) -> None:
    sampled = f"{result['episodes']:,} episodes a seat, with 95% confidence intervals"
    print(
        f"The player's expected return on {result['game']}:",
        "exact" if result["exact"] else sampled,
    )
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in ("player", "opponent"):
        table.add_column(name, overflow="fold")
    for name in ("as seat 0", "as seat 1", "mean"):
        table.add_column(name, justify="right", no_wrap=True)
    cell = "{value:+.4f}" if result["exact"] else "{value:+.3f} ± {ci95:.3f}"
    for match in result["matches"]:
        figures = (cell.format(**match[key]) for key in ("seat_0", "seat_1", "mean"))
        table.add_row(match["player"], match["opponent"], *figures)
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000  # a log file has room for whole paths
    console.print(table)
