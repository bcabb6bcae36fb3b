"""The settings of the parts that learn from episodes."""

from typing import Literal

from nrmdo.config.declare import Count, Number, Positive, Settings, Share, Whole, Width, setting

# For each seat, in the commands that work on a saved run.
APPROX_STEPS = {"compiled": 25_000_000, "batched": 7_000_000, "live": 2_000_000}
APPROX_MINUTES = 5
DISTILL_STEPS = 8_000_000
REWEIGH_EPISODES = 1_000_000  # for both seats, after a run that played none
MATCH_EPISODES = 10_000
BOT_EPISODES = 500
MEMBER_EPISODES = 200

SOAP_WIDEST = 400  # Rotating a wider side of a layer would cost SOAP more than it gains.

_DECAY = "Linear decay of the learning rate: 0 keeps it, and 1 takes it to zero."
_WARM_START = "Share of the initial weights that is copied from the seat's last best response."


class ResponseSettings(Settings):
    """Training one best response."""

    steps: Count = setting(
        750_000,
        "Steps (decisions of either seat) for one best response. nrmdo spends fewer while its "
        "restricted game allows most actions, and with continuous actions its default is 75,000 "
        "times the square root of their dimensions.",
        budget="steps",
    )
    round_steps: Count = setting(
        4096, "Rollout length: steps played in one batch, before the learners update."
    )


class DdqnSettings(Settings):
    """The Double DQN oracle, and SP-PSRO's new strategy."""

    hidden: tuple[Width, ...] = setting((64, 64), "Widths of the hidden layers.")
    layer_norm: bool = setting(True, "Use layer normalisation.")
    warm_start: Share = setting(0.8, _WARM_START)
    dueling: bool = setting(
        False, "Dueling network: an action's value is a state value plus an advantage."
    )
    optimizer: Literal["adam", "soap"] = setting("adam", "The optimizer.")
    learning_rate: Positive = setting(0.008, "Initial learning rate.")
    decay: Share = setting(0.5, _DECAY)
    batch_size: Count = setting(512, "Minibatch size, in transitions.", budget="steps")
    steps_per_update: Count = setting(1024, "Steps played for each update.", budget="steps")
    replay_size: Count = setting(50_000, "Size of the replay buffer.")
    target_period: Count = setting(4, "Updates between copies to the target network.")
    exploration: Share = setting(0.4, "Initial epsilon of epsilon-greedy.")
    final_exploration: Share = setting(0.15, "Final epsilon.")
    exploration_steps: Count | None = setting(
        None, "Steps over which epsilon is annealed; null means response.steps."
    )


class PpoSettings(Settings):
    """PPO: the oracle, and the baselines ppo and mmd."""

    hidden: tuple[Width, ...] = setting((64, 64), "Widths of the hidden layers.")
    layer_norm: bool = setting(True, "Use layer normalisation.")
    activation: Literal["relu", "tanh"] = setting(
        "relu", "The hidden layers' activation. With tanh, the first weights are orthogonal."
    )
    value_network: bool = setting(False, "Give the value a network of its own.")
    warm_start: Share = setting(0.5, _WARM_START)
    optimizer: Literal["adam", "soap"] = setting("adam", "The optimizer.")
    learning_rate: Positive = setting(0.003, "Initial learning rate.")
    decay: Share = setting(0.9, _DECAY)
    batch_size: Count = setting(
        2000,
        "Rollout length: the learner makes at least this many decisions between updates.",
        budget="steps",
    )
    minibatch_size: Count = setting(500, "Minibatch size, in decisions.", budget="steps")
    epochs: Count = setting(2, "Passes over each batch.")
    clip: Positive = setting(0.2, "Clip range of the probability ratio.")
    gae_lambda: Share = setting(0.9, "The λ of generalised advantage estimation.")
    value_lambda: Share | None = setting(
        None, "The λ of the returns that the value learns; null means ppo.gae_lambda."
    )
    entropy: Number = setting(0.01, "Weight of the entropy bonus.", ge=0)
    kl: Number = setting(
        0.0, "Weight of the KL divergence from the new policy to the one that played.", ge=0
    )
    cooling_steps: Whole = setting(
        0, "Until this step, the entropy and KL weights are multiplied by √(this / steps).", ge=0
    )
    keep_noise: bool = setting(
        False, "With continuous actions, a member plays its Gaussian and not only its mean."
    )
    discount: Share = setting(1.0, "Discount for each of a seat's own decisions.")
    episode_discount: Share = setting(
        1.0, "A further discount, which comes to this much over an episode of average length."
    )
    value_weight: Positive = setting(1.0, "Weight of the value's squared error in the loss.")
    clip_value: bool = setting(False, "Clip the value's change as well, by ppo.clip.")
    max_gradient_norm: Positive | None = setting(
        None, "Clip the gradient's norm to this; null means no clipping."
    )


class PayoffSettings(Settings):
    """The payoff matrix and its solver. Only neural oracles sample the entries."""

    solver: Literal[
        "lp", "fictitious_play", "uniform", "last", "prd", "alpharank", "max_entropy"
    ] = setting(
        "lp",
        "The meta-solver. lp and max_entropy find a Nash equilibrium, last is self-play, and "
        "prd is projected replicator dynamics.",
    )
    fictitious_play_updates: Count = setting(2000, "Updates of fictitious play.")
    prd_updates: Count = setting(100_000, "Updates of projected replicator dynamics.")
    prd_step: Positive = setting(0.001, "Their step size, for payoffs scaled to run from -1 to 1.")
    prd_floor: Share = setting(1e-6, "The least weight that they leave a member.")
    alpharank_epsilon: Positive = setting(
        0.01, "Alpha-rank's probability of switching to a worse member. Alpha is infinite.", le=0.5
    )
    episodes: Count = setting(
        3000, "Episodes for one entry, if the budget allows.", budget="episodes"
    )
    budget: Count | None = setting(
        150_000,
        "Most episodes for all new entries of one iteration; null means no limit.",
        budget="episodes",
    )


class MwuSettings(Settings):
    """Multiplicative weights over a population, against the oracle as it learns."""

    learning_rate: Positive = setting(0.15, "Learning rate.")
    period: Count = setting(1, "Batches of episodes for each update.")
    window: Count = setting(200, "Number of a member's latest episodes that estimate its payoff.")
    exploration: Share = setting(0.05, "Share of the episodes that draw a member uniformly.")
    normalize: bool = setting(True, "Divide payoffs by the root mean square of the returns.")


class Exp3Settings(Settings):
    """Exp3 over a population, with each episode as one pull."""

    exploration: Positive | None = setting(
        None, "Gamma; null means the value that minimises its regret bound.", le=1
    )
    averaged: bool = setting(
        True,
        "Output the mean of its distributions, and learn three times as fast from centred rewards. "
        "False is the paper's Exp3, which outputs its last distribution.",
    )


class DistillSettings(Settings):
    """Distilling the new strategy's time average into a network."""

    hidden: tuple[Width, ...] = setting((64, 64), "Widths of the hidden layers.")
    layer_norm: bool = setting(True, "Use layer normalisation.")
    optimizer: Literal["adam", "sgd", "soap"] = setting("soap", "The optimizer.")
    learning_rate: Positive = setting(0.005, "Initial learning rate.")
    decay: Share = setting(1.0, _DECAY)
    updates: Count = setting(500, "Gradient updates.")
    batch_size: Count = setting(1024, "Decisions in one update.", budget="steps")
    reservoir_size: Count = setting(2_000_000, "Decisions kept in the reservoir.")


class ApproxSettings(Settings):
    """Approximate exploitability during training, on a game that has no exact result."""

    period: Whole = setting(
        10,
        "Log it at the first and last iteration, and every this many; 0 means never. In hold'em of "
        "two rounds, 0 also leaves out the exact result at the end.",
        ge=0,
    )
    steps: Count | None = setting(
        None, "Steps for each seat's best response; null means response.steps."
    )
