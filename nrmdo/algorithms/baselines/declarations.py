"""The baselines as the rest of the program knows them, and their settings."""

from nrmdo.config.algorithm import Algorithm, neural
from nrmdo.config.declare import AlgorithmSettings, Count, setting


class SelfPlaySettings(AlgorithmSettings):
    """Plain self-play."""

    GROUP = "self_play"

    steps: Count = setting(1_000_000, "Steps of one iteration.", budget="steps")


def _iterative(name: str, summary: str, iterations: int = 1000) -> Algorithm:
    return Algorithm(name, summary, f"{_EXACT}:iterative", iterations=iterations)


_EXACT, _SELF_PLAY = "nrmdo.algorithms.baselines.exact", "nrmdo.algorithms.baselines.self_play"

ALGORITHMS = (
    Algorithm("nfsp", "neural fictitious self-play", f"{_SELF_PLAY}:nfsp", neural, iterations=20),
    Algorithm(
        "self_play",
        "plain self-play",
        f"{_SELF_PLAY}:plain",
        neural,
        (SelfPlaySettings,),
        iterations=20,
    ),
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
