"""The settings of NFSP."""

from typing import Literal

from nrmdo.config.declare import Count, Number, Positive, Settings, Share, Whole, Width, setting


class NfspSettings(Settings):
    """NFSP. Its learner has the settings of ddqn or ppo, but for those named here."""

    steps: Count = setting(
        2_000_000, "Steps of one iteration of the nfsp baseline (nxdo has its own).", budget="steps"
    )
    anticipatory: Positive = setting(
        0.3,
        "Anticipatory parameter: the share of episodes that the best response plays.",
        continuous=0.5,
        le=1,
    )
    q_learning_rate: Positive = setting(0.003, "Initial learning rate of the DDQN best response.")
    q_halving: Whole = setting(
        1_000_000,
        "It falls to a half after this many of the learner's decisions, to a third after twice as "
        "many, and so on. The part of the replay buffer in use grows in step, from an eighth. "
        "0 turns both off.",
        ge=0,
    )
    exploration: Share = setting(0.06, "Its epsilon, which is constant.")
    replay_size: Count = setting(400_000, "Size of its replay buffer.")
    hidden: tuple[Width, ...] = setting(
        (128, 128), "Widths of the average network's hidden layers."
    )
    optimizer: Literal["adam", "soap"] = setting("soap", "Its optimizer.")
    learning_rate: Positive = setting(
        0.005, "Its learning rate, which decays to zero within each iteration."
    )
    batch_size: Count = setting(2048, "Decisions in one of its updates.", budget="steps")
    steps_per_update: Count = setting(8192, "Steps played for each of its updates.", budget="steps")
    reservoir_size: Count = setting(1_000_000, "Decisions kept in the reservoir.")
    recency: Number = setting(
        1.0, "The average weighs the n-th decision by n to this power.", continuous=2.0, ge=0, le=10
    )
    recency_by: Literal["drawing", "keeping"] = setting(
        "drawing",
        "Whether late decisions are drawn more often, or kept more often once it is full.",
    )


# The methods that run NFSP give it far more steps than a best response gets, so they can afford
# fewer and better updates.
DDQN_DEFAULTS = {
    "ddqn.optimizer": "soap",
    "ddqn.dueling": True,
    "ddqn.steps_per_update": 2048,
    "ddqn.batch_size": 2048,
    "ddqn.target_period": 2,
}
