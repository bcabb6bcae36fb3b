"""Declares XDO and its relatives: their names, settings and default limits."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from nrmdo.algorithms.xdo.frequency import frequency
from nrmdo.config.algorithm import Algorithm
from nrmdo.config.declare import AlgorithmSettings, Count, Positive, Share, Whole, setting


def _frequency_function(value: Any) -> str:
    frequency(str(value), 0)
    return str(value)


class RestrictedSettings(AlgorithmSettings):
    """Solving the restricted games of sdo, xdo and edo."""

    GROUP = "restricted"

    solver: Literal["auto", "cfr_plus", "lp"] = setting(
        "auto", "auto means cfr_plus for xdo, and lp for the others."
    )
    epsilon: Positive = setting(16.0, "The exploitability that CFR+ solves to at first.")
    check_period: Whole = setting(
        50,
        "Updates between checks of epsilon, the first being after one. 0 checks after 1, 2, "
        "4, 8, 16, 26, 36, ... updates.",
        ge=0,
    )
    ties: Literal["lowest", "random"] = setting(
        "lowest", "Which of equally good actions a best response takes. edo prefers a new one."
    )


class RmdoSettings(AlgorithmSettings):
    """Regret-minimizing double oracle, xodo and pdo included."""

    GROUP = "rmdo"

    frequency: Annotated[str, BeforeValidator(_frequency_function)] = setting(
        "10 * (j + 1)",
        "For rmdo: updates between best responses in window j = 0, 1, ... Takes arithmetic, "
        "min, max, sqrt, log and `a if j < 5 else b`.",
    )
    period: Count = setting(50, "For pdo: updates between best responses.")
    minimizer: Literal["cfr", "cfr_plus", "lcfr", "dcfr", "pcfr_plus", "mccfr"] = setting(
        "cfr_plus", "The regret minimiser."
    )
    average: Literal["auto", "last_window", "overall"] = setting(
        "auto", "The output; auto means overall for xodo, and last_window for the others."
    )
    warm_start: Share = setting(0.0, "Share of the regrets that a new window keeps, such as 0.1.")


def _masked(name: str, summary: str) -> Algorithm:
    recipe, keys = f"nrmdo.algorithms.xdo.recipes:{name}", {"exact", "restricted", "start"}
    return Algorithm(name, summary, recipe, lambda _: keys, (RestrictedSettings,))


def _regret_minimizing(name: str, summary: str, *extra_keys: str) -> Algorithm:
    keys = {"exact", "start", "rmdo.minimizer", "rmdo.average", "rmdo.warm_start", *extra_keys}
    return Algorithm(
        name,
        summary,
        f"nrmdo.algorithms.xdo.recipes:{name}",
        uses=lambda config: keys | {config[RmdoSettings].minimizer},
        settings=(RmdoSettings,),
        # Sampled updates are too noisy to reach the tolerance.
        iterations=lambda config: 10**4 if config[RmdoSettings].minimizer == "mccfr" else None,
    )


ALGORITHMS = (
    _masked("sdo", "sequence-form double oracle"),
    _masked("xdo", "extensive-form double oracle"),
    _masked("edo", "XDO with the opponent free"),
    _regret_minimizing("rmdo", "regret-minimising double oracle", "rmdo.frequency"),
    _regret_minimizing("xodo", "RMDO, expanding at every update"),
    _regret_minimizing("pdo", "RMDO, expanding periodically", "rmdo.period"),
)
