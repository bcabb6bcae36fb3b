"""Short runs of sp_psro and nrmdo on every two-player zero-sum game that OpenSpiel registers.

About half an hour on two cores. Writes docs/every_game.md, and fails if a game does. Run it
again to continue after a stop.
"""

import json
import math
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pyspiel

import nrmdo
from benchmarks.capped import GIGABYTES, Outcome, capped
from benchmarks.runs import ROOT, common_flags
from nrmdo.games.catalog import load_game, openspiel_names
from nrmdo.games.notes import observation_notes
from nrmdo.games.openspiel.features import view_of
from nrmdo.games.states import StateGame
from nrmdo.runs.storage.saved import SavedRun

STEPS, SECONDS = 2000, 900
SHORT = {
    "sp_psro": {"iterations": 1, "distill.updates": 5},
    "nrmdo": {
        "iterations": 2,  # the second has its first best responses
        "neural_regret.steps": STEPS,
        "neural_regret.gradient_steps": 2,
        "nrmdo.first_members": 3,
    },
}
# Games that need parameters, or that are zero-sum only with some.
WITH_PARAMETERS = (
    "add_noise(game=kuhn_poker(),epsilon=0.1,seed=1)",
    "battleship",
    "cached_tree(game=kuhn_poker())",
    "laser_tag(zero_sum=True)",
    "misere(game=nim(pile_sizes=1;2;3))",
    "normal_form_extensive_game(game=kuhn_poker())",
    "repeated_game(stage_game=matrix_rps(),num_repetitions=4)",
    "repeated_poker(max_num_hands=2,reset_stacks=True,rotate_dealer=True,"
    "universal_poker_game_string=universal_poker(blind=100 50))",
    "restricted_nash_response(game=kuhn_poker())",
    "start_at(game=tic_tac_toe(),history=4;0)",
    "turn_based_simultaneous_game(game=matrix_rps())",
    "zerosum(game=cribbage())",
    "zerosum(game=negotiation())",
)
_HEAD = f"""\
# Every OpenSpiel game

`python -m benchmarks limits/every_game` writes this page. On each two-player zero-sum game of
OpenSpiel {pyspiel.__version__}, it trains `sp_psro` and `nrmdo` with budgets of {STEPS:,} steps,
evaluates each run and plays it against `random`, under a cap of {GIGABYTES} GB.
That shows that a game works, not how well it is learned.
Times and memory are for all of that, compiling the game included.

A * marks the games in which [the features](games.md#what-networks-see) can forget or hide part
of what a seat knows. A + marks those in which they recall more than its infoset.

| game | networks see | exploitability | seconds | MB |
|---|---|---|---|---|
"""


def short_runs(name: str) -> str:
    """The table's two middle cells."""
    with tempfile.TemporaryDirectory() as folder:
        for algo, own in SHORT.items():
            settings = own | {"response.steps": STEPS, "response.round_steps": STEPS}
            run = nrmdo.train(algo, name, out=Path(folder, algo), settings=settings)
            result = nrmdo.evaluate(str(run.path), steps=STEPS, episodes=2)
            (match,) = nrmdo.match(str(run.path), "random", episodes=2)["matches"]
            figure = result.get("exploitability", result.get("approx_exploitability"))
            if not math.isfinite(figure + match["mean"]["value"]):
                raise ArithmeticError(f"{algo} gave a figure that is not finite")
        reason = SavedRun(run.path).context.why_not_exact.removeprefix(name)
    return f"{_view(name)} | {'exact' if 'exploitability' in result else f'approximate:{reason}'}"


def _view(name: str) -> str:
    game = load_game(name)
    assert isinstance(game, StateGame)
    view, kinds = view_of(name, game.spiel), pyspiel.GameType.Information
    is_open = game.spiel.get_type().information == kinds.PERFECT_INFORMATION
    recalls = ["recalls more" in note for note in observation_notes(game)]
    is_partial = not (is_open or view.startswith("information")) or not all(recalls)
    return view + " *" * is_partial + " +" * any(recalls)


def row(out: Path, name: str) -> tuple[Outcome, str]:
    saved = out / (re.sub(r"\W+", "_", name) + ".json")
    if saved.exists():
        outcome = Outcome(*json.loads(saved.read_text()))
    elif (outcome := capped(short_runs, name, seconds=SECONDS)).kind != "FAILED":
        saved.write_text(json.dumps(outcome))
    cells = outcome.result if outcome.kind == "done" else f"| {outcome.kind}: {outcome.result}"
    line = f"| `{name}` | {cells} | {outcome.seconds:.0f} | {round(outcome.megabytes, -1):.0f} |"
    print(line, flush=True)
    return outcome, line


def main() -> None:
    parser = common_flags(__doc__, "every_game")
    parser.add_argument("--games", nargs="+", help="only these, without writing the page")
    flags = parser.parse_args()
    flags.out.mkdir(parents=True, exist_ok=True)
    names = flags.games or sorted([*openspiel_names(), *WITH_PARAMETERS])
    with ThreadPoolExecutor(flags.jobs) as pool:
        outcomes, lines = zip(*pool.map(partial(row, flags.out), names), strict=True)
    if not flags.games:
        (ROOT / "docs" / "every_game.md").write_text(_HEAD + "\n".join(lines) + "\n")
    if failed := sum(outcome.kind == "FAILED" for outcome in outcomes):
        raise SystemExit(f"{failed} games failed.")


if __name__ == "__main__":
    main()
