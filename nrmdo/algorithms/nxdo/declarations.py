"""Declares NXDO, NXDO-VA and NEDO, with their settings."""

from typing import Literal

from nrmdo.config.algorithm import Algorithm, neural
from nrmdo.config.declare import AlgorithmSettings, Count, Number, Whole, setting
from nrmdo.config.nfsp import DDQN_DEFAULTS
from nrmdo.config.schema import Config


class NxdoSettings(AlgorithmSettings):
    """The restricted games of nxdo, nxdo_va and nedo."""

    GROUP = "nxdo"

    solver: Literal["nfsp", "regret", "cfr_plus", "lp"] = setting(
        "nfsp",
        "The restricted game's solver. regret is the neural regret minimiser. The exact ones read "
        "the compiled game, so they are not model-free.",
    )
    warm_up: Whole = setting(
        5, "First iterations that only add members, and choose among them uniformly.", ge=0
    )
    steps: Count = setting(
        500_000, "The solver's steps in the first restricted game that it solves.", budget="steps"
    )
    growth: Number = setting(
        1.4, "Factor by which that budget grows at each iteration.", ge=1, le=100
    )
    max_steps: Count | None = setting(
        5_000_000, "Cap on that budget; null means no limit.", budget="steps"
    )
    restart: bool = setting(False, "Start the solver afresh in each game, as the papers do.")
    margin: Number = setting(
        0.0,
        "A best response plays an action that the last solution hardly ever plays only if it is "
        "better by this much, in units of the returns' root mean square. For games whose actions "
        "have many clones. It needs oracle=ddqn, and 0 turns it off.",
        ge=0,
        le=100,
    )
    cfr_updates: Count = setting(500, "Updates in each game, if the solver is cfr_plus.")


def _uses(config: Config) -> set[str]:
    solver = config[NxdoSettings].solver
    return neural(config) | {"nxdo", "start", "neural_regret" if solver == "regret" else solver}


def _declared(name: str, summary: str, defaults: dict[str, int] | None = None) -> Algorithm:
    recipe = f"nrmdo.algorithms.nxdo.recipes:{name}"
    all_defaults = DDQN_DEFAULTS | {"response.steps": 200_000} | (defaults or {})
    return Algorithm(name, summary, recipe, _uses, (NxdoSettings,), all_defaults, iterations=16)


ALGORITHMS = (
    _declared("nxdo", "NFSP over the members, as meta-actions"),
    _declared("nxdo_va", "NFSP over the members' actions"),
    # It solves two games in an iteration, so each gets half.
    _declared(
        "nedo", "NXDO with the opponent free", {"nxdo.steps": 200_000, "nxdo.max_steps": 2_000_000}
    ),
)
