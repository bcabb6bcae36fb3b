"""Learning steps a second on Liar's Dice, beside OpenSpiel's PyTorch DQN. About three minutes.

A step is a decision of either seat. nrmdo's time is that of whole iterations: episodes, updates,
distillation, payoff matrix, exact exploitability and checkpoint.
"""

import random
import tempfile
import time
from typing import Any, NamedTuple
from unittest.mock import Mock

from open_spiel.python import rl_environment
from open_spiel.python.pytorch import dqn

import nrmdo

GAME = "liars_dice"


class Speed(NamedTuple):
    steps_per_second: float
    updates_per_step: float
    batch_size: int


def openspiel_dqn(seconds: float = 15.0, **settings: Any) -> Speed:
    """One agent learns a best response to uniform play, which costs next to nothing to run."""
    environment = rl_environment.Environment(GAME)
    features = environment.observation_spec()["info_state"][0]
    agent = dqn.DQN(0, features, environment.action_spec()["num_actions"], **settings)
    choose = random.Random(0).choice
    agent.learn = learn = Mock(wraps=agent.learn)

    def episode() -> int:
        step, steps = environment.reset(), 0
        while not step.last():
            if step.current_player() == 0:
                action = agent.step(step).action
            else:
                action = choose(step.observations["legal_actions"][1])
            step, steps = environment.step([action]), steps + 1
        agent.step(step)
        return steps

    for _ in range(2000):  # until its replay buffer is large enough to learn from
        episode()
    learn.reset_mock()
    steps, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds:
        steps += episode()
    return Speed(steps / elapsed, learn.call_count / steps, settings.get("batch_size", 128))


def ours(algo: str, iterations: int = 5, **settings: Any) -> Speed:
    with tempfile.TemporaryDirectory() as folder:
        run = nrmdo.train(algo, GAME, out=folder, iterations=iterations, settings=settings)
    first, *others = run.metrics  # the first one pays for loading the kernels
    steps, seconds = (others[-1][key] - first[key] for key in ("steps", "seconds"))
    updates = sum(
        count
        for record in others
        for name, count in record["diagnostics"].items()
        if "_updates/" in name
    )
    return Speed(steps / seconds, updates / steps, run.config["ddqn"]["batch_size"])


def main() -> None:
    peer = openspiel_dqn()

    def show(name: str, speed: Speed) -> None:
        rate, updates, batch = speed
        ratio = rate / peer.steps_per_second
        print(f"| {name} | {rate:,.0f} | {ratio:.1f} | {updates:.5f} | {updates * batch:.2f} |")

    print("| learner | steps a second | ratio | updates a step | samples replayed a step |")
    print("|---|---|---|---|---|")
    show("OpenSpiel DQN, its defaults", peer)
    for algo in ("psro", "apsro", "sp_psro"):
        show(f"`{algo}`", ours(algo))
    # Each side at the other's network, batch and update rate.
    theirs: dict[str, Any] = {
        "hidden_layers_sizes": (64, 64),
        "batch_size": 512,
        "optimizer_str": "adam",
    }
    show("OpenSpiel DQN at our update rate", openspiel_dqn(learn_every=900, **theirs))
    ddqn = {
        "hidden": [128],
        "batch_size": 128,
        "steps_per_update": round(1 / peer.updates_per_step),
    }
    show(
        "`psro` at OpenSpiel's update rate", ours("psro", 2, ddqn=ddqn, response={"steps": 100_000})
    )


if __name__ == "__main__":
    main()
