"""Declares the baselines, with their settings."""

from typing import Any

from nrmdo.config.algorithm import Algorithm, neural
from nrmdo.config.declare import AlgorithmSettings, Count, setting
from nrmdo.config.nfsp import DDQN_DEFAULTS
from nrmdo.config.schema import Config


class SelfPlaySettings(AlgorithmSettings):
    """Plain self-play, ppo and mmd."""

    GROUP = "self_play"

    steps: Count = setting(1_000_000, "Steps of one iteration.", budget="steps")


def _iterative(name: str, summary: str, iterations: int = 1000) -> Algorithm:
    return Algorithm(name, summary, f"{_EXACT}:iterative", iterations=iterations)


def _policy_gradient(name: str, summary: str, kl: float) -> Algorithm:
    ppo = {"hidden": (128, 128), "learning_rate": 0.002, "decay": 1.0, "batch_size": 500}
    ppo |= {"entropy": 0.15, "gae_lambda": 0.95, "kl": kl, "cooling_steps": 1_000_000}
    defaults = {"oracle": "ppo"} | {f"ppo.{key}": value for key, value in ppo.items()}
    recipe = "nrmdo.algorithms.baselines.policy_gradient:recipe"
    return Algorithm(name, summary, recipe, _ppo_uses, defaults=defaults, iterations=10)


def _ppo_uses(config: Config) -> set[str]:
    return neural(config) - {"oracle"} | {"self_play"}


def _self_play(name: str, summary: str, recipe: str, **options: Any) -> Algorithm:
    return Algorithm(name, summary, f"{_SELF_PLAY}:{recipe}", neural, iterations=20, **options)


_EXACT, _SELF_PLAY = "nrmdo.algorithms.baselines.exact", "nrmdo.algorithms.baselines.self_play"

ALGORITHMS = (
    _self_play("nfsp", "neural fictitious self-play", "nfsp", defaults=DDQN_DEFAULTS),
    _self_play("self_play", "plain self-play", "plain", settings=(SelfPlaySettings,)),
    _policy_gradient("ppo", "self-play by PPO, with an entropy bonus", kl=0.0),
    _policy_gradient("mmd", "magnetic mirror descent", kl=0.05),
    Algorithm(
        "lp", "the sequence-form linear program", f"{_EXACT}:lp", lambda _: {"exact.tolerance"}
    ),
    _iterative("cfr", "counterfactual regret minimisation"),
    _iterative("cfr_plus", "CFR+"),
    _iterative("lcfr", "linear CFR"),
    _iterative("dcfr", "discounted CFR"),
    _iterative("pcfr_plus", "predictive CFR+"),
    _iterative("mccfr", "Monte Carlo CFR", 10**5),
    _iterative("xfp", "extensive-form fictitious play"),
)
