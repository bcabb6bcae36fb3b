"""The time of one default iteration on Liar's Dice, from a small and from a large population.

The two are timed in turn, since a machine's speed drifts over a whole run. About two minutes.
"""

import itertools
import statistics
import time

from nrmdo.algorithms.loop import iterate, make_recipe
from nrmdo.config.keys import build_config
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import GameContext

SHORT = {"response.steps": 15_000, "distill.updates": 20}  # only to grow the populations


def main() -> None:
    print("| algorithm | members | iteration | members | iteration |")
    for algo in ("psro", "apsro", "sp_psro"):
        settings = {"algo": algo, "game": "liars_dice"}
        config = build_config(settings)
        short = make_recipe(build_config(settings | SHORT), Workers(GameContext(config)))
        grown = list(itertools.islice(iterate(short, 0), 80))
        times: dict[int, list[float]] = {9: [], 79: []}
        # An context keeps only its current members' tables, so each population has its own.
        arenas = {position: GameContext(config) for position in times}
        for seed, position in itertools.product(range(1, 6), times):
            context = arenas[position]
            default = make_recipe(config, Workers(context))
            start = time.perf_counter()
            exact_results(context, next(iterate(default, seed, grown[position])).profile)
            times[position].append(time.perf_counter() - start)
        cells = (
            f"{len(grown[position].populations[0])} | {statistics.median(seconds):.2f} s"
            for position, seconds in times.items()
        )
        print(f"| `{algo}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
