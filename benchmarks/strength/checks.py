"""nrmdo on other games, on wide ones, head-to-head, and with parts taken away.

About an hour on two cores. Prints the later tables of docs/nrmdo.md. Run it again to continue after
a stop.
"""

from argparse import Namespace
from typing import Any

import nrmdo
from benchmarks.curves import summary
from benchmarks.papers.nxdo import LOSS_GAMES
from benchmarks.runs import SEEDS, run_parts, train_grid

NO_LIMIT_LEDUC = (
    "universal_poker(betting=nolimit,numPlayers=2,numRounds=2,blind=1 1,firstPlayer=1 1,numSuits=2,"
    "numRanks=3,numHoleCards=1,numBoardCards=0 1,stack=10 10,bettingAbstraction=fullgame)"
)
BLOTTO = "blotto(coins=12,fields=4)"
# Each game's seeds.
UNTUNED = {"goofspiel_5": (1,), "oshi_zumo_small": (1,), "large_kuhn": SEEDS}
WIDE = {BLOTTO: SEEDS, "large_kuhn(pot=100)": SEEDS, NO_LIMIT_LEDUC: (1,)}
ABLATIONS: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "own critic": (("leduc_poker",), {"neural_regret.critic": "own"}),
    "adam": (("leduc_poker",), {"neural_regret.optimizer": "adam"}),
    "never lifted": ((BLOTTO, "large_kuhn(pot=100)"), {"nrmdo.lift": False}),
    "hardly trained responses": ((BLOTTO,), {"response.steps": 1000}),
}
MATCH: dict[str, Any] = {"episodes": 300_000, "settings": {"approx.period": 0}}


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def untuned(flags: Namespace) -> None:
    for game, seeds in UNTUNED.items():
        grid = train_grid(flags, [game], ["nrmdo"], seeds, episodes=3_000_000)
        uniform = nrmdo.evaluate(str(min(grid[game, "nrmdo"])))["uniform_exploitability"]
        _row(game, *(summary(list(runs.values()), 3) for runs in grid.values()), f"{uniform:.3f}")


def wide(flags: Namespace) -> None:
    for game, seeds in WIDE.items():
        grid = train_grid(flags, [game], ("nrmdo", "neural_regret"), seeds, episodes=5_000_000)
        _row(game, *(summary(list(runs.values()), 5) for runs in grid.values()))


def matches(flags: Namespace) -> None:
    """Seed against seed. A rival plays as of its first iteration with as many episodes."""
    for dims, config in LOSS_GAMES.items():
        game, binned = f"loss_game(dims={dims})", f"loss_game(dims={dims},bins=10)"
        (ours,) = train_grid(flags, [game], ["nrmdo"], SEEDS, "match", **MATCH).values()
        for algo, own in (("nxdo", game), ("nfsp", binned)):
            (theirs,) = train_grid(flags, [own], [algo], SEEDS, "paper", config=config).values()
            means = []
            for (path, records), (rival, others) in zip(ours.items(), theirs.items(), strict=True):
                fewer = sum(other["episodes"] < records[-1]["episodes"] for other in others)
                found = nrmdo.match(path, f"{rival}@{fewer + 1}", episodes=2000)
                means.append(found["matches"][0]["mean"])
            _row(game, algo, *(f"{mean['value']:+.2f} ± {mean['ci95']:.2f}" for mean in means))


def ablations(flags: Namespace) -> None:
    for label, (games, settings) in ABLATIONS.items():
        usual = train_grid(flags, games, ["nrmdo"], (1,), episodes=3_000_000)
        grid = train_grid(flags, games, ["nrmdo"], (1,), label, episodes=3e6, settings=settings)
        for key, runs in grid.items():
            _row(label, key[0], *(summary(list(own.values()), 3) for own in (usual[key], runs)))


if __name__ == "__main__":
    run_parts(__doc__, [untuned, wide, matches, ablations])
