"""Random play of hold'em, in steps a second: the batched simulator and OpenSpiel. Ten seconds."""

from functools import partial

import numpy as np

from benchmarks.timing import seconds_per_call
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import OpenSpielGame

GAMES = ("flop_holdem", "limit_holdem")
EPISODES = 1000


def random_play(game: Game) -> int:
    """Plays one batch, with the tensor and the legal actions at every step. Returns the steps."""
    rng, steps = np.random.default_rng(0), 0
    batch = game.start(EPISODES, rng)
    while len(legal := batch.turn().legal):
        batch.step((rng.random(legal.shape) * legal).argmax(axis=1))
        steps += len(legal)
    return steps


def main() -> None:
    print("| game | batched | on OpenSpiel's states | times as fast |")
    for name in GAMES:
        game = load_game(name)
        assert isinstance(game, OpenSpielGame)
        batched, on_states = (
            random_play(form) / seconds_per_call(partial(random_play, form), seconds=1.0)
            for form in (game, game.on_states())
        )
        print(f"| `{name}` | {batched:,.0f} | {on_states:,.0f} | {batched / on_states:.0f} |")


if __name__ == "__main__":
    main()
