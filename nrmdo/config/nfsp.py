"""The settings of NFSP."""

from typing import Literal

from nrmdo.config.declare import Count, Number, Positive, Settings, Share, Width, setting


class NfspSettings(Settings):
    """NFSP. Its learner has the settings of ddqn or ppo, but for those named here."""

    steps: Count = setting(
        2_000_000, "Steps of one iteration of the nfsp baseline (nxdo has its own).", budget="steps"
    )
    anticipatory: Positive = setting(
        0.2, "Share of the episodes that the learner plays, and not the average.", le=1
    )
    q_learning_rate: Positive = setting(0.003, "DDQN's step size, which stays the same.")
    exploration: Share = setting(0.1, "DDQN's chance of a random action, which stays the same.")
    replay_size: Count = setting(50_000, "DDQN's transitions kept for replay.")
    hidden: tuple[Width, ...] = setting((64, 64), "Widths of the average network's hidden layers.")
    optimizer: Literal["adam", "soap"] = setting("soap", "Its optimizer.", formerly="adam")
    learning_rate: Positive = setting(0.005, "Its step size at the start of each iteration.")
    batch_size: Count = setting(2048, "Decisions in one of its updates.", budget="steps")
    steps_per_update: Count = setting(8192, "Steps played for each of its updates.", budget="steps")
    reservoir_size: Count = setting(1_000_000, "Decisions kept in the reservoir.")
    recency: Number = setting(
        2.0, "The average weighs the n-th decision by n to this power.", ge=0, le=10
    )
    recency_by: Literal["drawing", "keeping"] = setting(
        "drawing",
        "Whether late decisions are drawn more often, or kept more often once it is full.",
        formerly="keeping",
    )


# The methods that run NFSP give it far more steps than a best response gets, so they can afford
# fewer and better updates.
DDQN_DEFAULTS = {
    "ddqn.optimizer": "soap",
    "ddqn.dueling": True,
    "ddqn.steps_per_update": 2048,
    "ddqn.batch_size": 1024,
    "ddqn.target_period": 2,
}
