"""Chooses the defaults for poker, and for long games whose observations seldom repeat.

The usual defaults play large batches, to average the noise out of each observation's values. Where
no observation comes twice there is nothing to average: all that is learned is generalisation, and
that takes thousands of small updates.
"""

from collections.abc import Collection
from typing import Any

from nrmdo.config.schema import Config
from nrmdo.games.encoded import holdem_of
from nrmdo.games.layouts import has_perfect_information
from nrmdo.games.spaces import is_continuous
from nrmdo.rollouts.context import GameContext

# Both limits are for the game's first sample of random play.
_LEAST_LENGTH, _LEAST_DISTINCT = 10, 0.75
_BATCH_STEPS = 8192  # With fewer, the calls of the networks would cost more than their rows.

_REGRET: dict[str, Any] = {
    "period": 50,
    "steps": _BATCH_STEPS,
    "first_share": 1.0,
    "simultaneous": True,
    "critic": "own",
    "dueling": True,
    "episode_discount": 0.8,
    "gradient_steps": 8,
    "batch_size": 512,
    "idle_weight": 0.0,
    "learning_rate": 0.003,
    "recency": 8.0,
    "snapshots": 4,
}
_HIDDEN_INFORMATION = {
    "prior": 16.0,
    "exploration": 0.01,
    "near_ties": 0.5,
    "trace": 0.8,
    "episode_discount": 0.5,
}
_PPO: dict[str, Any] = {
    "hidden": (128, 128),
    "optimizer": "soap",
    "learning_rate": 0.002,
    "batch_size": 1000,
    "minibatch_size": 512,
    "epochs": 1,
    "entropy": 0.05,
    "cooling_steps": 0,
    "gae_lambda": 0.7,
    "discount": 0.99,
    "max_gradient_norm": 1.0,
    "warm_start": 1.0,
}
_SECOND_SETTINGS = {"ppo.discount": "ppo.episode_discount", "ppo.gae_lambda": "ppo.value_lambda"}
# Nearly every flop is new too, but a hand is short and its noise is large, so batches stay large.
_POKER: dict[str, Any] = {
    "first_share": 0.2,
    "simultaneous": True,
    "exploration": 0.2,
    "tremble": 0.02,
    "trace": 0.5,
    "hidden": (64, 96),
    "learning_rate": 0.004,
    "gradient_steps": 16,
    "critic_steps": 12,
    "balance": 0.5,
    "batch_size": 2048,
    "idle_weight": 0.0,
    "snapshot_period": 6,
}
# With more rounds most lines are rare, and most hands have had an exploring action by the end.
_LONG_POKER = {"exploration": 0.15, "tremble": 1.0, "balance": 0.2, "trace": 0.7}


def seldom_repeats(context: GameContext, config: Config) -> bool:
    """Says whether the game is too large for exact results, long, and new at nearly every step."""
    if context.is_exact or is_continuous(*context.game.spaces):
        return False
    sample = context.statistics(config)
    return sample.episode_length >= _LEAST_LENGTH and sample.distinct_share >= _LEAST_DISTINCT


def defaults_without_repeats(
    context: GameContext, config: Config, given: Collection[str] = ()
) -> dict[str, Any]:
    """Returns the defaults that differ on a game of which `seldom_repeats` holds.

    A user who passes an oracle, or has `given` a setting of DDQN, keeps that learner. One who
    has given PPO's discount or λ gets no second one beside it.
    """
    regret, length = _REGRET | _HIDDEN_INFORMATION, context.statistics(config).episode_length
    if has_perfect_information(context.game):
        # Self-play narrows to a few lines, and here an opponent can choose any other.
        regret = _REGRET | {"critic": "negamax", "exploration": 0.1, "opening": round(length / 3)}
    defaults = {f"neural_regret.{key}": value for key, value in regret.items()}
    defaults |= {"response.round_steps": _BATCH_STEPS, "shards": max(context.shards, 2)}
    defaults |= {
        "approx.period": 50,
        "self_play.steps": 250_000,
        **config.algorithm.without_repeats,
    }
    if "oracle" in config.user_parts or any(key.startswith("ddqn.") for key in given):
        defaults.pop("oracle", None)
    for key, second in _SECOND_SETTINGS.items():
        if key in given:
            defaults.pop(second, None)
    if "ppo" in (config.oracle, defaults.get("oracle")):
        defaults = {f"ppo.{key}": value for key, value in _PPO.items()} | defaults
    return defaults


def poker_defaults(context: GameContext, torso: str) -> dict[str, Any]:
    """Returns the defaults that differ with the poker torso, in a game too large for a tree."""
    if torso != "poker" or context.tree is not None:
        return {}
    rules = holdem_of(context.game)
    regret = _POKER | (_LONG_POKER if rules and rules.rounds > 2 else {})
    return {f"neural_regret.{key}": value for key, value in regret.items()}
