"""Steps a second on the live simulator, on one core. About two minutes."""

import tempfile
import time

import numpy as np

import nrmdo
from benchmarks.timing import seconds_per_call
from nrmdo.config.keys import build_config
from nrmdo.learners.oracles.factory import first_members
from nrmdo.networks.devices import torch_settings
from nrmdo.policies.policy import Policy, Uniform
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment

GAMES = ("leduc_poker", "connect_four", "phantom_ttt", "dark_hex", "loss_game")


def playing(context: GameContext, policies: list[Policy]) -> float:
    """With every decision recorded, in batches of 1,000 episodes."""
    assignments = tuple(PolicyAssignment([policy], np.zeros(1000, int)) for policy in policies)

    def play() -> int:
        return context.simulator.play(assignments, np.random.default_rng(0)).steps

    return play() / seconds_per_call(play, seconds=1.0)


def training(game: str) -> float:
    """The second iteration of `psro`, payoff matrix and checkpoint included."""
    settings = {"simulator": "live", "approx.period": 0, "max_infosets": 0}
    with tempfile.TemporaryDirectory() as folder:
        first, second = nrmdo.train(
            "psro", game, out=folder, iterations=2, settings=settings
        ).metrics
    return (second["steps"] - first["steps"]) / (second["seconds"] - first["seconds"])


def main() -> None:
    print("| game | ready after | uniform play | two networks | training |")
    for game in GAMES:
        config, began = (
            build_config({"algo": "psro", "game": game, "simulator": "live"}),
            time.perf_counter(),
        )
        context = GameContext(config)
        ready = time.perf_counter() - began
        networks: list[Policy] = [
            first_members(context, config)(s, np.random.default_rng(s)) for s in (0, 1)
        ]
        with torch_settings():
            rates = playing(context, [Uniform()] * 2), playing(context, networks), training(game)
        print(f"| `{game}` | {ready:.1f} s |", *(f"{round(rate, -3):,.0f} |" for rate in rates))


if __name__ == "__main__":
    main()
