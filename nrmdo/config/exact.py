"""The settings of the exact and tabular parts."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from nrmdo.algorithms.xdo.frequency import frequency
from nrmdo.config.declare import Count, Number, Positive, Settings, Share, setting


def _frequency_function(value: Any) -> str:
    frequency(str(value), 0)
    return str(value)


class ExactSettings(Settings):
    """The exact oracle."""

    tolerance: Positive | None = setting(
        None,
        "Stop at this exploitability. null means 1e-6 of the largest payoff and at most 1e-5 of "
        "what is at stake in play; a thousandth of that where a linear program solves.",
    )
    start: Literal["auto", "first_action", "random", "uniform_response"] = setting(
        "auto", "The first members; auto follows each method's paper."
    )


class LambdaStepSettings(Settings):
    """The exact oracle inside psro, apsro and sp_psro."""

    size: Positive = setting(1.0, "λ: the share of the way to a best response in one update.", le=1)
    updates: Count = setting(500, "Updates of the oracle in one iteration.")
    finish: bool = setting(True, "Go on as ADO once no best response is new. Needs size 1.")


class TabularQSettings(Settings):
    """The tabular Q-learning oracle."""

    learning_rate: Positive = setting(0.025, "Step size.", le=1)
    exploration: Share = setting(0.2, "Chance of a random action.")


class RestrictedSettings(Settings):
    """Solving the restricted games of sdo, xdo and edo."""

    solver: Literal["auto", "cfr_plus", "lp"] = setting(
        "auto", "auto means cfr_plus for xdo, and lp for the others."
    )
    epsilon: Positive = setting(16.0, "The exploitability that CFR+ solves to at first.")


class RmdoSettings(Settings):
    """Regret-minimizing double oracle, xodo and pdo included."""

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


class DcfrSettings(Settings):
    """Discounted CFR."""

    alpha: Number = setting(1.5, "Positive regrets keep t^alpha / (t^alpha + 1).", ge=-10, le=10)
    beta: Number = setting(0.0, "Negative regrets keep t^beta / (t^beta + 1).", ge=-10, le=10)
    gamma: Number = setting(2.0, "Update t has weight t^gamma in the average.", ge=0, le=10)


class MccfrSettings(Settings):
    """Monte Carlo CFR."""

    sampling: Literal["external", "outcome"] = setting("external", "What is sampled.")
    exploration: Positive = setting(0.6, "Chance of a random action, in outcome sampling.", le=1)
