"""The settings of the neural regret minimiser, and of the double oracle around it."""

from nrmdo.config.declare import Count, Positive, Settings, Share, Width, setting

# Where actions are continuous, no observation comes twice: returns are noisier, the network has
# more to learn, and each first member is one more action to tell apart.
CONTINUOUS_DEFAULTS = {
    "neural_regret.trace": 0.0,
    "neural_regret.gradient_steps": 160,
    "nrmdo.first_members": 4,
}


def _unless_continuous(key: str) -> str:
    return f" With continuous actions: {CONTINUOUS_DEFAULTS[key]:g}."


class NeuralRegretSettings(Settings):
    """The neural regret minimiser, alone or in nrmdo."""

    period: Count = setting(12, "Updates of each seat in one iteration. Iteration n has at most n.")
    steps: Count = setting(
        100_000, "Steps played for one seat's update. They grow to this from a fifth of it."
    )
    exploration: Share = setting(0.5, "The learning seat's chance of a random action.")
    trace: Share = setting(0.7, "The λ of the returns." + _unless_continuous("neural_regret.trace"))
    hidden: tuple[Width, ...] = setting((128, 128), "Widths of the hidden layers.")
    learning_rate: Positive = setting(0.006, "Adam's step size at the start of the first update.")
    gradient_steps: Count = setting(
        40, "Steps of Adam in one update." + _unless_continuous("neural_regret.gradient_steps")
    )
    batch_size: Count = setting(512, "Observations drawn for one of those.")
    idle_weight: Share = setting(
        0.1, "Weight in the loss of regrets that are held at zero, since their action is barred."
    )
    snapshots: Count = setting(32, "Most networks in one seat's average policy.")


class NrmdoSettings(Settings):
    """The populations of nrmdo."""

    members: Count = setting(32, "Most members a seat. Past that, the least needed one leaves.")
    first_members: Count = setting(
        16, "Random policies that each starts with." + _unless_continuous("nrmdo.first_members")
    )
