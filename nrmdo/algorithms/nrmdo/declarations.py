"""Declares `nrmdo` and its solver alone, with their settings."""

from nrmdo.config.algorithm import Algorithm, neural
from nrmdo.config.declare import AlgorithmSettings, Count, setting


class NrmdoSettings(AlgorithmSettings):
    """The populations of nrmdo."""

    GROUP = "nrmdo"

    members: Count = setting(32, "Largest population. Past that, the least used member is dropped.")
    first_members: Count = setting(16, "Random policies in each initial population.", continuous=4)
    lift: bool = setting(
        True,
        "Allow every action if few are masked out, or if those prove to matter. "
        "No effect with continuous actions, or with an oracle or a bonus of your own.",
    )


def _stronger_responses(dims: int) -> dict[str, float]:
    """Trains responses for longer, since with continuous actions it plays only what they do."""
    steps = 1000 * round(75 * dims**0.5)
    return {"response.steps": steps, "ppo.epochs": 3, "ppo.entropy": 0.05, "ppo.gae_lambda": 0.6}


ALGORITHMS = (
    Algorithm(
        "nrmdo",
        "neural regret-minimising double oracle: start here",
        "nrmdo.algorithms.nrmdo.recipes:nrmdo",
        uses=lambda config: neural(config) | {"neural_regret", "start"},
        settings=(NrmdoSettings,),
        defaults={"response.steps": 100_000},
        continuous=_stronger_responses,
        iterations=40,
    ),
    Algorithm(
        "neural_regret",
        "its solver alone",
        "nrmdo.algorithms.nrmdo.recipes:neural_regret",
        uses=lambda config: neural(config) - {"oracle"},
        iterations=40,
    ),
)
