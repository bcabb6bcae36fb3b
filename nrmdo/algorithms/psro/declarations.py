"""Declares PSRO, APSRO, SP-PSRO, DO and ADO: their names, settings and default limits."""

from nrmdo.config.algorithm import Algorithm, any_oracle
from nrmdo.config.declare import AlgorithmSettings, Count, Positive, Share, Whole, setting
from nrmdo.config.schema import Config


class PsroSettings(AlgorithmSettings):
    """Variants of PSRO."""

    GROUP = "psro"

    keep_best: bool = setting(False, "Output the least exploitable mixture so far.")
    rectified: bool = setting(
        False, "Rectified Nash: each member in the equilibrium trains against those it beats."
    )
    rectified_oracles: Count = setting(3, "Most best responses a seat and iteration, if rectified.")


class SpPsroSettings(AlgorithmSettings):
    """SP-PSRO and its variants."""

    GROUP = "sp_psro"

    forced_share: Share = setting(0.1, "Share of the episodes reserved for the new strategy.")
    last_iterate: bool = setting(False, "Add the new strategy as it ends, not its time average.")
    anytime: bool = setting(True, "False weighs members by the payoff matrix, not by MWU.")
    switch_after: Whole | None = setting(
        None, "Go on as APSRO after this many iterations; null means never.", ge=0
    )


class LambdaStepSettings(AlgorithmSettings):
    """The exact oracle inside psro, apsro and sp_psro."""

    GROUP = "lambda_step"

    size: Positive = setting(1.0, "λ: the share of the way to a best response in one update.", le=1)
    updates: Count = setting(500, "Updates of the oracle in one iteration.")
    finish: bool = setting(
        True, "Go on as ADO once no best response is new. Needs size 1, and a meta-solver for Nash."
    )


def chosen_no_regret(config: Config) -> str:
    if config.no_regret != "auto":
        return config.no_regret
    return "exp3" if config.oracle == "tabular_q" else "mwu"


def seeks_nash(config: Config) -> bool:
    """Returns whether the meta-solver is a built-in one whose aim is a Nash equilibrium."""
    is_other = config.payoff.solver not in ("lp", "fictitious_play", "max_entropy")
    is_users = "meta_solver" in config.user_parts or not config.algorithm.is_built_in
    return not (is_users or (is_other and config.uses("payoff")))


def finishes_as_ado(config: Config) -> bool:
    """Returns whether ADO takes over when the run stalls. It never replaces another aim."""
    settings = config[LambdaStepSettings]
    if "reward_bonus" in config.user_parts:  # ADO would answer without it.
        return False
    return (
        config.oracle == "exact" and settings.size == 1 and settings.finish and seeks_nash(config)
    )


def _apsro_uses(config: Config) -> set[str]:
    return any_oracle(config) | {"no_regret", chosen_no_regret(config)}


def _sp_psro_uses(config: Config) -> set[str]:
    used, settings = _apsro_uses(config), config[SpPsroSettings]
    used |= set() if settings.anytime else {"payoff"}
    return used | {"distill"} if "network" in used and not settings.last_iterate else used


def _iterations(config: Config) -> int | None:
    return None if finishes_as_ado(config) else 20


_EXACT_USES = {"exact", "start", "shared_population"}
_RECIPES = "nrmdo.algorithms.psro.recipes"
# Larger rounds give MWU fewer updates, in which it must still get away from the first members.
_WITHOUT_REPEATS = {"oracle": "ppo", "response.steps": 500_000, "mwu.learning_rate": 0.6}

ALGORITHMS = (
    Algorithm(
        "psro",
        "learned responses to the payoff matrix's equilibrium",
        f"{_RECIPES}:psro",
        uses=lambda config: any_oracle(config) | {"payoff"},
        settings=(PsroSettings, LambdaStepSettings),
        # PSRO gains more from extra members than from the long iterations that APSRO needs.
        defaults={"response.steps": 300_000},
        iterations=_iterations,
        without_repeats=_WITHOUT_REPEATS,
        takes_bots=True,
    ),
    Algorithm(
        "apsro",
        "anytime PSRO",
        f"{_RECIPES}:apsro",
        _apsro_uses,
        iterations=_iterations,
        without_repeats=_WITHOUT_REPEATS,
        takes_bots=True,
    ),
    Algorithm(
        "sp_psro",
        "self-play PSRO",
        f"{_RECIPES}:sp_psro",
        _sp_psro_uses,
        settings=(SpPsroSettings,),
        # The two learners chase each other, which SOAP lets them do closely with less exploration.
        defaults={
            "ddqn.optimizer": "soap",
            "ddqn.learning_rate": 0.006,
            "ddqn.steps_per_update": 2048,
            "ddqn.batch_size": 1024,
            "ddqn.target_period": 2,
            "ddqn.exploration": 0.2,
            "ddqn.final_exploration": 0.1,
            "distill.updates": 400,
            "response.steps": 900_000,
        },
        iterations=_iterations,
        without_repeats=_WITHOUT_REPEATS,
        takes_bots=True,
    ),
    Algorithm("do", "double oracle", f"{_RECIPES}:do", lambda _: _EXACT_USES),
    Algorithm("ado", "anytime double oracle", f"{_RECIPES}:ado", lambda _: _EXACT_USES),
)
