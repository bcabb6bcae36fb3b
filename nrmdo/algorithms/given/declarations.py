"""Declares the methods behind `nrmdo respond` and `nrmdo reweigh`."""

from nrmdo.config.algorithm import Algorithm, neural

ITERATIONS = 10  # A budget is cut into this many, so that there is progress to show and to save.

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

ALGORITHMS = (
    Algorithm(
        "respond",
        "a best response to a given policy",
        f"{_RECIPES}:respond",
        uses=lambda config: neural(config) | {"start"},
        defaults=_RESPONSE_DEFAULTS,
        iterations=ITERATIONS,
        without_repeats={"oracle": "ppo", "approx.period": 0},
        takes_bots=True,
        needs_start=True,
    ),
)
