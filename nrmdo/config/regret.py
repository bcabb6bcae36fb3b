"""The settings of the neural regret minimiser."""

from typing import Literal

from nrmdo.config.declare import Count, Number, Positive, Settings, Share, Whole, Width, setting


class NeuralRegretSettings(Settings):
    """The neural regret minimiser, alone or in nrmdo."""

    period: Count = setting(12, "Updates of each seat in one iteration. Iteration n has at most n.")
    steps: Count = setting(
        200_000,
        "Steps played for one seat's update. They grow to this from first_share of it.",
        budget="steps",
        continuous=100_000,
    )
    first_share: Positive = setting(0.2, "Share of those steps in the first update.", le=1)
    exploration: Share = setting(0.2, "Epsilon of the seat that is being updated.")
    near_ties: Share = setting(
        0.0,
        "In this share of its decisions, the closest ones, it also tries the next best actions.",
    )
    opening: Whole = setting(
        0, "That seat begins each episode with up to this many random actions.", ge=0
    )
    simultaneous: bool = setting(False, "Update both seats from each batch, and not in turn.")
    tremble: Share = setting(
        0.0,
        "With a central critic, the share of the other seat's exploration that a seat prepares for "
        "if both explore. The rest is weighted out.",
    )
    critic: Literal["central", "own", "negamax"] = setting(
        "central",
        "What values the actions: a network that sees both seats, or each seat's own network. "
        "negamax also uses the other seat's values, which is right only if nothing is hidden.",
    )
    prior: Positive = setting(
        1.0,
        "In the regrets, an own or negamax critic's estimate counts as this many sampled returns.",
    )
    dueling: bool = setting(
        False, "Give a perceptron's actions a shared term, as the other torsos' always have."
    )
    episode_discount: Positive = setting(
        1.0, "The critic's discount over an episode of the batch's mean length.", le=1
    )
    # With continuous actions no observation comes twice: returns are noisier, and fits longer.
    trace: Share = setting(0.85, "The λ of the critic's λ-returns.", continuous=0.0)
    hidden: tuple[Width, ...] = setting(
        (128, 128), "Widths of the hidden layers, in the regret networks and in the critic."
    )
    optimizer: Literal["soap", "adam"] = setting("soap", "The optimizer.")
    learning_rate: Positive = setting(0.002, "Learning rate of the first update.", continuous=0.004)
    gradient_steps: Count = setting(32, "Gradient steps in one update.", continuous=48)
    critic_steps: Count = setting(32, "The central critic's gradient steps in one update.")
    batch_size: Count = setting(
        1024, "Observations drawn for one gradient step.", budget="steps", continuous=512
    )
    emphasis: Share = setting(0.75, "The loss weighs an observation by its visits to this power.")
    balance: Share = setting(
        0.0,
        "With the poker torso, the loss divides by the visits of each point of the betting to this "
        "power, so that rare lines are learned too.",
    )
    idle_weight: Share = setting(
        0.1,
        "Weight in the loss of regrets that are held at zero, since their action is masked out.",
    )
    recency: Number = setting(
        1.5, "The average policy weighs update t by t to this power.", continuous=3.0, ge=0, le=10
    )
    snapshots: Count = setting(256, "Most networks in one seat's average policy.")
    snapshot_period: Count = setting(
        8, "Past 32 networks, the average has one for each this many updates."
    )
