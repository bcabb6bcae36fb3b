"""Declares the methods behind `nrmdo respond` and `nrmdo reweigh`."""

from typing import Literal

from nrmdo.config.algorithm import Algorithm, neural
from nrmdo.config.declare import AlgorithmSettings, Count, Share, setting
from nrmdo.config.learning import REWEIGH_EPISODES

ITERATIONS = 10  # A budget is cut into this many, so that there is progress to show and to save.


class RespondSettings(AlgorithmSettings):
    """`nrmdo respond`, which trains a best response to a given policy."""

    GROUP = "respond"

    objective: Literal["return", "wins"] = setting(
        "return",
        "What the response maximises. wins counts every positive return as 1 and every negative "
        "one as -1, so the response may earn less. The run still reports the game's own returns.",
    )


class ReweighSettings(AlgorithmSettings):
    """`nrmdo reweigh`, which finds new weights for a finished population."""

    GROUP = "reweigh"

    episodes: Count = setting(
        REWEIGH_EPISODES,
        "Episodes for ten iterations. The command sets half of the run's, if it has any.",
        budget="episodes",
    )
    response: Literal["auto", "table", "network"] = setting(
        "auto",
        "What the best response learns. auto means a table on a compiled game that has at least 10 "
        "episodes for each infoset. A network has the settings of ddqn or ppo, and of mwu.",
    )
    updates: Count = setting(500, "Updates of the weights against a table, in one iteration.")
    exploration: Share = setting(
        0.3, "A table's epsilon, and the share of its episodes that draw a member uniformly.", gt=0
    )


_RECIPES = "nrmdo.algorithms.given.recipes"
# The opponent never changes, so old transitions stay true, and the learning rate can fall to zero.
_RESPONSE_DEFAULTS = {
    "response.steps": 250_000,
    "ddqn.hidden": (128, 128),
    "ddqn.optimizer": "soap",
    "ddqn.dueling": True,
    "ddqn.learning_rate": 0.005,
    "ddqn.decay": 1.0,
    "ddqn.steps_per_update": 2048,
    "ddqn.batch_size": 1024,
    "ddqn.replay_size": 400_000,
    "ddqn.target_period": 2,
    "ddqn.exploration": 0.3,
    "ddqn.final_exploration": 0.05,
    "ppo.decay": 1.0,
    "approx.period": 0,
}
# Against one opponent the values can become accurate, so the advantages rely on them more.
_STEADY_PPO = {
    "ppo.learning_rate": 0.0015,
    "ppo.epochs": 2,
    "ppo.entropy": 0.04,
    "ppo.value_weight": 3.0,
    "ppo.gae_lambda": 0.6,
    "ppo.value_lambda": 0.9,
    "ppo.discount": 1.0,
    "ppo.episode_discount": 0.45,
}

ALGORITHMS = (
    Algorithm(
        "respond",
        "a best response to a given policy",
        f"{_RECIPES}:respond",
        uses=lambda config: neural(config) | {"start"},
        settings=(RespondSettings,),
        defaults=_RESPONSE_DEFAULTS,
        iterations=ITERATIONS,
        without_repeats={"oracle": "ppo", "approx.period": 0} | _STEADY_PPO,
        takes_bots=True,
        needs_start=True,
    ),
    Algorithm(
        "reweigh",
        "new weights for a finished population",
        f"{_RECIPES}:reweigh",
        uses=lambda config: neural(config) | {"start", "mwu"},
        settings=(ReweighSettings,),
        # The opponent changes here, so the response must forget, and keep up.
        defaults=_RESPONSE_DEFAULTS
        | {"ddqn.replay_size": 50_000, "ddqn.decay": 0.5, "ddqn.final_exploration": 0.1},
        iterations=ITERATIONS,
        without_repeats={"oracle": "ppo", "mwu.learning_rate": 0.6},
        takes_bots=True,
        needs_start=True,
    ),
)
