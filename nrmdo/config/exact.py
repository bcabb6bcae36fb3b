"""The settings of the exact and tabular parts."""

from typing import Literal

from nrmdo.config.declare import Number, Positive, Settings, Share, setting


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


class TabularQSettings(Settings):
    """The tabular Q-learning oracle."""

    learning_rate: Positive = setting(0.025, "Learning rate.", le=1)
    exploration: Share = setting(0.2, "Epsilon of epsilon-greedy.")
    update: Literal["episode", "round"] = setting(
        "episode", "Learn after each episode, or after each round of them."
    )


class DcfrSettings(Settings):
    """Discounted CFR."""

    alpha: Number = setting(1.5, "Positive regrets keep t^alpha / (t^alpha + 1).", ge=-10, le=10)
    beta: Number = setting(0.0, "Negative regrets keep t^beta / (t^beta + 1).", ge=-10, le=10)
    gamma: Number = setting(2.0, "Update t has weight t^gamma in the average.", ge=0, le=10)


class MccfrSettings(Settings):
    """Monte Carlo CFR."""

    sampling: Literal["external", "outcome"] = setting("external", "What is sampled.")
    exploration: Positive = setting(0.6, "Chance of a random action, in outcome sampling.", le=1)
