"""The settings of the neural regret minimiser."""

from nrmdo.config.declare import Count, Positive, Settings, Share, Width, setting


class NeuralRegretSettings(Settings):
    """The neural regret minimiser, alone or in nrmdo."""

    period: Count = setting(12, "Updates of each seat in one iteration. Iteration n has at most n.")
    steps: Count = setting(
        100_000,
        "Steps played for one seat's update. They grow to this from a fifth of it.",
        budget="steps",
    )
    exploration: Share = setting(0.5, "The learning seat's chance of a random action.")
    # With continuous actions no observation comes twice: returns are noisier, and fits longer.
    trace: Share = setting(0.7, "The λ of the returns.", continuous=0.0)
    hidden: tuple[Width, ...] = setting((128, 128), "Widths of the hidden layers.")
    learning_rate: Positive = setting(0.006, "Adam's step size at the start of the first update.")
    gradient_steps: Count = setting(40, "Steps of Adam in one update.", continuous=160)
    batch_size: Count = setting(512, "Observations drawn for one of those.", budget="steps")
    idle_weight: Share = setting(
        0.1, "Weight in the loss of regrets that are held at zero, since their action is barred."
    )
    snapshots: Count = setting(32, "Most networks in one seat's average policy.")
