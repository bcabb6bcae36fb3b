"""Declares PSD-PSRO, with its settings."""

from nrmdo.config.algorithm import Algorithm, neural
from nrmdo.config.declare import AlgorithmSettings, Number, Positive, setting


class PsdPsroSettings(AlgorithmSettings):
    """The diversity bonus of PSD-PSRO."""

    GROUP = "psd_psro"

    diversity: Number = setting(
        0.02, "λ: the weight of the distance to the population, in units of a typical return.", ge=0
    )
    smoothing: Positive = setting(
        0.1, "Share of uniform play that is mixed into a member, to keep the distance finite.", le=1
    )


ALGORITHMS = (
    Algorithm(
        "psd_psro",
        "PSRO whose responses keep their distance from the population",
        "nrmdo.algorithms.psd_psro.recipes:psd_psro",
        uses=lambda config: neural(config) | {"payoff", "start", "shared_population"},
        settings=(PsdPsroSettings,),
        iterations=20,
        # These are PSRO's, so that the bonus is all that differs.
        defaults={"response.steps": 300_000},
        without_repeats={"oracle": "ppo", "response.steps": 500_000},
    ),
)
