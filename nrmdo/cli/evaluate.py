"""`nrmdo evaluate`: prints the result of `nrmdo.evaluate` or `nrmdo.match`."""

import json
import logging
import math
from argparse import Namespace
from typing import Any

import nrmdo
from nrmdo import formatting
from nrmdo.cli.terminal import print_table
from nrmdo.errors import UsageError, printable
from nrmdo.formatting import (
    LEAST_SHOWN,
    OUTCOMES,
    bound_text,
    is_significant,
    return_mbb_text,
    return_text,
)

_OPTIONS = ("game", "population", "iteration", "episodes", "seed", "workers", "ray", "trust_code")
_RETURNS = {"seat_0": "as seat 0", "seat_1": "as seat 1", "mean": "mean"}
_APPROXIMATE = """\
approx_exploitability  {approx_exploitability:.4g} ± {approx_exploitability_ci95:.2g} (95%)
approx_nash_conv       {approx_nash_conv:.4g}
A lower bound: what each seat's best opponent earns, in {approx_scoring_episodes:,} new episodes.
The responses learned from {approx_episodes:,} episodes ({approx_steps:,} steps)."""
_NOTHING = """\
The responses found nothing: after {approx_episodes:,} episodes ({approx_steps:,} steps) they gain
{approx_exploitability:.3g} ± {approx_exploitability_ci95:.3g} (95%), which may be noise.
That does not make the policy safe. Try more --steps, or more --episodes."""
_ON_FLOPS = """\
approx_exploitability  {approx_exploitability:.4g} ± {approx_exploitability_ci95:.2g} (95%)
approx_nash_conv       {approx_nash_conv:.4g}
A lower bound: what deviations on the flop alone gain, on {approx_flops:,} sampled flops."""
_ESTIMATED = """\
An estimate: it is that of the best mixture found, and a better one may exist."""
_BOUNDED = """ It was
measured by a lower bound, with its 95% interval, so the truth may lie on either side."""
_CUT_SHORT = (
    "Time cut the responses' steps short. For all of them, raise --minutes or give --steps."
)

log = logging.getLogger(__name__)


def run(arguments: Namespace) -> None:
    names, options = arguments.runs, {key: getattr(arguments, key) for key in _OPTIONS}
    is_match = arguments.members or len(names) > 1
    if arguments.approx and is_match:
        raise UsageError("--approx judges one run at a time. Name one, or leave the flag out.")
    if arguments.minutes is not None and is_match:
        raise UsageError("--minutes limits a bound, and not a match. Give --episodes.")
    if arguments.steps is not None and is_match:
        log.warning("--steps has no effect on a match. Its length is --episodes.")
    if is_match:
        result = nrmdo.match(*names, members=arguments.members, progress=True, **options)
        show = _show_members if arguments.members else _show_matches
        show = _show_populations if arguments.population else show
    else:
        options |= {key: getattr(arguments, key) for key in ("approx", "steps", "minutes")}
        result = nrmdo.evaluate(names[0], **options)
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
        uniform = result.get("uniform_exploitability")
        beside = "" if uniform is None else f"  (uniform play: {uniform:.6g})"
        print(f"exploitability  {result['exploitability']:.6g}{beside}")
        print(f"nash_conv       {result['nash_conv']:.6g}")
        digits = 6 if abs(result["value"]) < 1e4 else 15  # or an offset would hide the rest
        print(f"value, seat 0   {result['value']:.{digits}g}")
    if "approx_flops" in result and "uniform_exploitability" in result:
        print(f"Deviations on the flop alone give {result['approx_exploitability']:.4g} of that.")
    elif "approx_flops" in result:
        print(_ON_FLOPS.format(**result))
    elif "approx_exploitability" in result:
        print((_APPROXIMATE if is_significant(result) else _NOTHING).format(**result))
        _show_opponents(result)
    if big_blind := result.get("big_blind"):
        if (in_mbb := formatting.nash_conv_mbb_text(result, big_blind)) != "-":
            print(f"Those are chips, with a big blind of {big_blind}.", end=" ")
            print(f"NashConv is {in_mbb} mbb a game.")
    _show_population(result)
    for table in formatting.strategy_tables(result.get("strategy", ())):
        print()
        print_table(*table)
    if "infosets" in result:
        print()
        print_table(["seat", "infoset", "plays"], map(_infoset_row, result["infosets"]), texts=3)


def _show_population(result: dict[str, Any]) -> None:
    if (least := result.get("population_exploitability")) is not None:
        sizes = [f"{sum(w > 1e-9 for w in ws)} of {len(ws)}" for ws in result["population_weights"]]
        print(f"\npopulation_exploitability  {least:.6g}")
        print("The least exploitable mixture uses {} and {} members.".format(*sizes))
        if least > result.get("exploitability", math.inf) + 1e-6:
            print("The run's output does better, because it is no mixture of those members.")
    elif (estimate := result.get("approx_population_exploitability")) is not None:
        ci95 = result.get("approx_population_exploitability_ci95")
        print(f"\napprox_population_exploitability  {estimate:.4g}", end="")
        print(f" ± {ci95:.2g}\n{_ESTIMATED}{_BOUNDED}" if ci95 else f"\n{_ESTIMATED}")


def _show_opponents(result: dict[str, Any]) -> None:
    if result["approx_cut_short"]:
        print(_CUT_SHORT)
    if is_significant(result):
        print(f"The bound comes from: {_opponents_text(result)}.")
    print()
    trials = result["approx_trials"].items()
    rows = ([name, *(f"{value:+.3g}" for value in values)] for name, values in trials)
    print_table(["opponent's return in the trial", "as seat 0", "as seat 1"], rows)


def _opponents_text(result: dict[str, Any]) -> str:
    first, second = result["approx_opponents"]
    return first if first == second else f"{first} in seat 0, {second} in seat 1"


def _infoset_row(entry: dict[str, Any]) -> list[str]:
    played = (action for action in entry["actions"] if action["probability"] >= LEAST_SHOWN)
    plays = ", ".join("{name} {probability:.4f}".format(**action) for action in played)
    infoset = " ".join(entry["infoset"].split())
    return [str(entry["seat"]), infoset, plays if entry["reach"] else "(never comes here)"]


def _show_seeds(result: dict[str, Any]) -> None:
    runs, cost = result["runs"], _cost(result["runs"][0])
    keys = [key for key in result["mean"] if not key.endswith("nash_conv")]
    if all("uniform_exploitability" in run and "approx_flops" in run for run in runs):
        keys = [key for key in keys if not key.startswith(("approx_expl", "approx_nash"))]
    print(printable(f"{result['algo']} on {result['game']}"))
    rows = [
        [run["run"], f"{run['iteration']:,}", f"{run[cost]:,}"]
        + [bound_text(run) if key == "approx_exploitability" else f"{run[key]:.6g}" for key in keys]
        for run in runs
    ]
    for name in ("mean", "std", "min", "max") if len(runs) > 1 else ():
        rows.append([name, "", "", *(f"{result[name][key]:.6g}" for key in keys)])
    print_table(["run", "iteration", cost, *keys], rows)
    if "approx_exploitability" in keys:
        print("approx_exploitability is a lower bound, with its 95% interval.")
        for run in filter(is_significant, runs):
            print(printable(f"That of {run['run']} comes from: {_opponents_text(run)}."))
        if any(run["approx_cut_short"] for run in runs):
            print(_CUT_SHORT)
    if "approx_population_exploitability" in keys:
        print("approx_population_exploitability is an estimate, which may err either way.")
    elif any("approx_population_exploitability" in run for run in runs):
        print("Some populations were only estimated, so the table leaves them out. See --json.")


def _show_matches(result: dict[str, Any]) -> None:
    matches, exact = result["matches"], result["exact"]
    sampled = f"{result['episodes']:,} episodes a seat, with 95% confidence intervals"
    print(f"The player's expected return on {result['game']}: {'exact' if exact else sampled}")
    rows = (
        [match["player"], match["opponent"]]
        + [return_text(**match[key], exact="wins" not in match) for key in _RETURNS]
        for match in matches
    )
    print_table(["player", "opponent", *_RETURNS.values()], rows, texts=2)
    if result.get("duplicate"):
        print("Each deal was played from both seats, and the mean's interval is over the deals.")
    if not exact and any("wins" not in match for match in matches):
        print("A return without an interval is exact.")
    if big_blind := result.get("big_blind"):
        print(f"\nThose are chips, with a big blind of {big_blind}. In thousandths of that:")
        in_mbb = ([m["player"], m["opponent"], _mbb_text(m, big_blind)] for m in matches)
        print_table(["player", "opponent", "mean, mbb a game"], in_mbb, texts=2)
    if not exact:  # in a table of their own, since one would not fit a terminal's 80 columns
        shares = (
            [match["player"], match["opponent"], *(f"{match[key]:.1%}" for key in OUTCOMES)]
            for match in matches
            if "wins" in match
        )
        print()
        print_table(["player", "opponent", *OUTCOMES], shares, texts=2)
    if len(matches) > 1:
        print("\nThe row's return against the column, as the mean of both seats:")
        others = math.isqrt(2 * len(matches))  # n + 1 players make n (n + 1) / 2 matches
        names = [matches[0]["player"], *(match["opponent"] for match in matches[:others])]
        means = (match["mean"].values() for match in matches)
        print_table(*formatting.cross_table(names, means, exact), texts=2)


def _mbb_text(match: dict[str, Any], big_blind: int) -> str:
    mean = match["mean"]
    return return_mbb_text(mean["value"], mean["ci95"], "wins" not in match, big_blind)


def _show_populations(result: dict[str, Any]) -> None:
    how = "exact" if result["exact"] else f"estimated from {result['episodes']:,} episodes an entry"
    print(printable(f"Relative population performance on {result['game']}: {how}"))
    keys, pairs = ("seat_0", "seat_1", "relative_population_performance"), result["pairs"]
    rows = [[p["player"], p["opponent"], *(f"{p[key]:+.4f}" for key in keys)] for p in pairs]
    if len(pairs) > 1:
        means = (sum(pair[key] for pair in pairs) / len(pairs) for key in keys)
        rows.append([f"mean of {len(pairs)} pairs", "", *(f"{mean:+.4f}" for mean in means)])
    print_table(["player", "opponent", *_RETURNS.values()], rows, texts=2)
    print("Each is the value of the matrix game of the player's members against the opponent's.")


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
