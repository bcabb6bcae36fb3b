"""The settings of NFSP, and of the methods that run it on a restricted game."""

from typing import Literal

from nrmdo.config.declare import Count, Number, Positive, Settings, Share, Whole, Width, setting


class NfspSettings(Settings):
    """NFSP. Its learner has the settings of ddqn or ppo, but for those named here."""

    steps: Count = setting(
        2_000_000, "Steps of one iteration of the nfsp baseline (nxdo has its own)."
    )
    anticipatory: Positive = setting(
        0.5, "Share of the episodes that the learner plays, and not the average.", le=1
    )
    q_learning_rate: Positive = setting(0.003, "DDQN's step size, which stays the same.")
    exploration: Share = setting(0.1, "DDQN's chance of a random action, which stays the same.")
    replay_size: Count = setting(20_000, "DDQN's transitions kept for replay.")
    hidden: tuple[Width, ...] = setting((64, 64), "Widths of the average network's hidden layers.")
    learning_rate: Positive = setting(0.005, "Its step size at the start of each iteration.")
    batch_size: Count = setting(1024, "Decisions in one of its updates.")
    steps_per_update: Count = setting(4096, "Steps played for each of its updates.")
    reservoir_size: Count = setting(100_000, "Decisions kept in the reservoir.")
    recency: Number = setting(
        2.0, "A full reservoir weighs the n-th decision by n to this power.", ge=0, le=10
    )


class SelfPlaySettings(Settings):
    """Plain self-play."""

    steps: Count = setting(1_000_000, "Steps of one iteration.")


class NxdoSettings(Settings):
    """The restricted games of nxdo, nxdo_va and nedo."""

    solver: Literal["nfsp", "cfr_plus", "lp"] = setting(
        "nfsp", "Their solver. The exact ones read the compiled game, so they are not model-free."
    )
    warm_up: Whole = setting(
        3, "First iterations that only add members, and choose among them uniformly.", ge=0
    )
    steps: Count = setting(300_000, "NFSP's steps in the first restricted game that it solves.")
    growth: Number = setting(1.3, "Each later one gets this many times more.", ge=1, le=100)
    max_steps: Count | None = setting(3_000_000, "But at most these; null means no limit.")
    restart: bool = setting(False, "Start NFSP afresh in each game, as the papers do.")
    cfr_updates: Count = setting(500, "Updates in each game, if the solver is cfr_plus.")
