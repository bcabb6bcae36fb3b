"""`nrmdo evaluate`."""

import itertools
import json
import math
from argparse import Namespace
from typing import Any

import nrmdo
from nrmdo.cli.terminal import print_table
from nrmdo.errors import UsageError, printable

_APPROXIMATE = """\
approx_exploitability  {approx_exploitability:.4g} ± {approx_exploitability_ci95:.2g} (95%)
approx_nash_conv       {approx_nash_conv:.4g}
A lower bound: what two best responses earn after learning from {approx_episodes:,} episodes
({approx_steps:,} steps), scored on {approx_scoring_episodes:,} new ones."""
_NOTHING = """\
The responses found nothing: after {approx_episodes:,} episodes ({approx_steps:,} steps) they
earn no more than the policy itself. That does not make it safe. Try more --steps."""


_SHOWN = 5e-5  # the least probability that shows in four places


def run(arguments: Namespace) -> None:
    names = arguments.runs
    options = {
        key: getattr(arguments, key)
        for key in ("game", "iteration", "episodes", "seed", "workers", "ray", "trust_code")
    }
    is_match = arguments.members or len(names) > 1
    if arguments.approx and is_match:
        raise UsageError("--approx judges one run at a time. Name one, or leave the flag out.")
    if is_match:
        result = nrmdo.match(*names, members=arguments.members, **options)
        show = _show_members if arguments.members else _show_matches
    else:
        result = nrmdo.evaluate(names[0], approx=arguments.approx, steps=arguments.steps, **options)
        show = _show_seeds if "runs" in result else _show_policy
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        show(result)


def _cost(result: dict[str, Any]) -> str:
    return "nodes" if "nodes" in result else "episodes"


def _show_policy(result: dict[str, Any]) -> None:
    about = "{policy} on {game}"
    if "run" in result:
        cost = _cost(result)
        about = f"{{run}}: {{algo}} on {{game}}, iteration {{iteration:,}}, {result[cost]:,} {cost}"
    print(printable(about.format(**result)))
    if "exploitability" in result:
        uniform = f"(uniform play: {result['uniform_exploitability']:.6g})"
        print(f"exploitability  {result['exploitability']:.6g}  {uniform}")
        print(f"nash_conv       {result['nash_conv']:.6g}")
        digits = 6 if abs(result["value"]) < 1e4 else 15  # or an offset would hide the rest
        print(f"value, seat 0   {result['value']:.{digits}g}")
    if "approx_exploitability" in result:
        print((_APPROXIMATE if result["approx_exploitability"] > 0 else _NOTHING).format(**result))
    for side, chances in zip(("row", "column"), result.get("strategy", ()), strict=False):
        print()
        print_table(
            [side, "probability"], ([n, f"{p:.4f}"] for n, p in chances.items() if p >= _SHOWN)
        )
    if "infosets" in result:
        print()
        print_table(["seat", "infoset", "plays"], map(_infoset_row, result["infosets"]), texts=3)


def _infoset_row(entry: dict[str, Any]) -> list[str]:
    played = (own for own in entry["actions"] if own["probability"] >= _SHOWN)
    plays = ", ".join("{name} {probability:.4f}".format(**own) for own in played)
    infoset = " ".join(entry["infoset"].split())
    return [str(entry["seat"]), infoset, plays if entry["reach"] else "(never comes here)"]


def _show_seeds(result: dict[str, Any]) -> None:
    runs, cost = result["runs"], _cost(result["runs"][0])
    keys = [key for key in result["mean"] if "nash_conv" not in key]
    print(printable(f"{result['algo']} on {result['game']}"))
    rows = [
        [own["run"], f"{own['iteration']:,}", f"{own[cost]:,}", *(f"{own[k]:.6g}" for k in keys)]
        for own in runs
    ]
    for name in ("mean", "std", "min", "max") if len(runs) > 1 else ():
        rows.append([name, "", "", *(f"{result[name][key]:.6g}" for key in keys)])
    print_table(["run", "iteration", cost, *keys], rows)
    if "approx_exploitability" in keys:
        print("approx_exploitability is a lower bound, from learned best responses.")


def _show_matches(result: dict[str, Any]) -> None:
    sampled = f"{result['episodes']:,} episodes a seat, with 95% confidence intervals"
    print(
        f"The player's expected return on {result['game']}:",
        "exact" if result["exact"] else sampled,
    )
    cell = "{value:+.4f}" if result["exact"] else "{value:+.3f} ± {ci95:.3f}"
    rows = (
        [m["player"], m["opponent"], *(cell.format(**m[k]) for k in ("seat_0", "seat_1", "mean"))]
        for m in result["matches"]
    )
    print_table(["player", "opponent", "as seat 0", "as seat 1", "mean"], rows, texts=2)
    if len(result["matches"]) > 1:
        print("\nThe row's return against the column, as the mean of both seats:")
        _show_cross_table(result["matches"], cell)


def _show_cross_table(matches: list[dict[str, Any]], cell: str) -> None:
    count = (1 + math.isqrt(1 + 8 * len(matches))) // 2
    names = [matches[0]["player"], *(own["opponent"] for own in matches[: count - 1])]
    cells = [[""] * count for _ in names]
    for (one, other), own in zip(itertools.combinations(range(count), 2), matches, strict=True):
        cells[one][other] = cell.format(**own["mean"])
        cells[other][one] = cell.format(**own["mean"] | {"value": -own["mean"]["value"]})
    numbers = [str(number + 1) for number in range(count)]
    rows = ([n, name, *row] for n, name, row in zip(numbers, names, cells, strict=True))
    print_table(["", "player", *numbers], rows, texts=2)


def _show_members(result: dict[str, Any]) -> None:
    how = "exact" if result["exact"] else f"{result['episodes']:,} episodes each"
    for seat in (0, 1):
        matrix = result[f"seat_{seat}"]
        print(
            f"Returns of {result['player']}'s members in seat {seat} (rows) against "
            f"{result['opponent']}'s (columns): {how}"
        )
        rows = ([str(n), *(f"{value:+.3g}" for value in row)] for n, row in enumerate(matrix))
        print_table(["", *map(str, range(len(matrix[0])))], rows)
