"""Gin rummy and board games: against bots, torso against perceptron, the bound, and two workers.

Some hours on two cores. Prints the tables of docs/real_games.md.
"""

import re
import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np

import nrmdo
from benchmarks.runs import Records, run_parts, train_all, train_grid

MCTS = ("bot:mcts(simulations=100)", "bot:mcts(simulations=1000)")
ROWS = (
    ("gin_rummy", "nrmdo", 5_000_000, ("bot:simple",)),
    ("gin_rummy", "ppo", 5_000_000, ("bot:simple",)),
    ("gin_rummy", "sp_psro", 10_000_000, ("bot:simple",)),
    ("connect_four", "nrmdo", 5_000_000, MCTS),
)
BOARDS = ("hex(board_size=7)", "othello", "breakthrough(rows=6,columns=6)")
EPISODES, GIN_EPISODES = 500, 2000  # for each seat; gin rummy's results lie closer together
HEADER = "| game | method | steps | minutes | opponent | wins | losses | mean return |"
MINUTES = 2
UNMEASURED = {"approx.period": 0}


def bots(flags: Namespace) -> None:
    print(HEADER)
    for game, algo, steps, opponents in ROWS:
        runs = train_grid(flags, [game], [algo], flags.seeds, steps=steps, settings=UNMEASURED)
        for opponent in opponents:
            cells = _against(flags, runs[game, algo], game, opponent)
            print(f"| `{game}` | `{algo}` | {steps / 1e6:g}M | {cells} |", flush=True)


def response(flags: Namespace) -> None:
    bot = "bot:simple"
    runs = train_grid(
        flags, ["gin_rummy"], ["respond"], flags.seeds, steps=5_000_000, start=[bot], against=[bot]
    )
    cells = _against(flags, runs["gin_rummy", "respond"], "gin_rummy", bot)
    print(f"{HEADER}\n| `gin_rummy` | `respond` | 5M | {cells} |", flush=True)


def _against(flags: Namespace, runs: dict[Path, Records], game: str, opponent: str) -> str:
    """Returns a row's cells from the minutes on, as means of the runs."""
    minutes = np.mean([records[-1]["seconds"] for records in runs.values()]) / 60
    episodes = GIN_EPISODES if game == "gin_rummy" else EPISODES
    matches = [
        nrmdo.match(path, opponent, episodes=episodes, workers=flags.jobs)["matches"][0]
        for path in runs
    ]
    wins, losses, returns = np.transpose(
        [(match["wins"], match["losses"], match["mean"]["value"]) for match in matches]
    )
    won = f"{wins.mean():.1%} ({100 * wins.min():.1f} to {100 * wins.max():.1f})"
    return f"{minutes:.0f} | `{opponent}` | {won} | {losses.mean():.1%} | {returns.mean():+.2f}"


def _folder(flags: Namespace, *words: str) -> Path:
    return flags.out / re.sub(r"\W+", "_", " ".join(words))


def torsos(flags: Namespace) -> None:
    """The two runs of a game train side by side, so that a busy machine slows both alike."""
    print("| game | the grid torso wins | loses | its steps | the perceptron's |")
    for game in BOARDS:
        arguments = {"algo": "nrmdo", "game": game, "seed": flags.seeds[0], "minutes": MINUTES}
        requests = {
            _folder(flags, game, torso): arguments | {"settings": UNMEASURED | {"torso": torso}}
            for torso in ("auto", "mlp")
        }
        steps = [records[-1]["steps"] for records in train_all(requests, flags.jobs).values()]
        match = nrmdo.match(*requests, episodes=EPISODES)["matches"][0]
        cells = f"{match['wins']:.0%} | {match['losses']:.0%} | {steps[0]:,} | {steps[1]:,}"
        print(f"| `{game}` | {cells} |", flush=True)


def bound(flags: Namespace) -> None:
    """Prints what each opponent earned in the trials of `nrmdo evaluate`."""
    print("| game | opponent | earns against a perceptron of 1M steps |")
    games, settings = ("gin_rummy", "connect_four"), UNMEASURED | {"torso": "mlp"}
    runs = train_grid(
        flags, games, ["nrmdo"], flags.seeds[:1], "mlp", steps=10**6, settings=settings
    )
    for (game, _), (path,) in runs.items():
        for opponent, earned in nrmdo.evaluate(path)["approx_trials"].items():
            print(f"| `{game}` | {opponent} | {np.mean(earned):+.2f} |", flush=True)


def workers(flags: Namespace) -> None:
    """The time begins after the first iteration, which starts the workers."""
    print("| workers | steps a second |")
    losses = []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            first, *_, last = nrmdo.train(
                "nrmdo", "gin_rummy", out=folder, iterations=8, workers=count, settings=UNMEASURED
            ).metrics
        losses.append(last["diagnostics"])
        speed = (last["steps"] - first["steps"]) / (last["seconds"] - first["seconds"])
        print(f"| {count} | {speed:,.0f} |", flush=True)
    if losses[0] != losses[1]:
        raise SystemExit(f"The workers changed the numbers: {losses}.")


if __name__ == "__main__":
    run_parts(__doc__, [bots, response, torsos, bound, workers], has_seeds=True)
