"""All the settings of a run, and which of them an algorithm uses."""

from typing import Literal

from pydantic import Field

from nrmdo.config import exact as exact_parts
from nrmdo.config import learning
from nrmdo.config.declare import Count, Positive, Settings, Whole, setting

LIMITS = ("iterations", "episodes", "minutes", "nodes")

Algorithm = Literal[
    "psro", "apsro", "sp_psro",
    "do", "ado", "sdo", "xdo", "edo", "rmdo", "xodo", "pdo",
    "cfr", "cfr_plus", "lcfr", "dcfr", "mccfr", "xfp", "lp",
]  # fmt: skip
_TAKES_ANY_ORACLE = ("psro", "apsro", "sp_psro")
_NEVER_ENDS = {
    "cfr": 1000,
    "cfr_plus": 1000,
    "lcfr": 1000,
    "dcfr": 1000,
    "xfp": 1000,
    "mccfr": 10**5,
}
_GENERAL = {"algo", "game", "seed", "iterations", "minutes", "workers", "device", "max_histories"}


class Config(Settings):
    algo: Algorithm = Field(description="The algorithm.")
    game: str = Field(description="An OpenSpiel game string or a catalog name.")
    seed: Whole = setting(0, "The same seed gives the same numbers.", ge=0)
    iterations: Count | None = setting(None, "Stop after this many iterations.")
    episodes: Count | None = setting(
        None, "Stop after the iteration that reaches this many episodes."
    )
    minutes: Positive | None = setting(
        None, "Stop after the iteration that reaches this much time."
    )
    nodes: Count | None = setting(None, "Stop after the iteration that reaches this many nodes.")
    workers: Count = setting(
        1, "Processes that train side by side. The numbers stay the same.", le=64
    )
    device: Literal["cpu", "cuda", "auto"] = setting("cpu", "Where networks learn.")
    simulator: Literal["auto", "compiled", "live"] = setting(
        "auto", "How episodes are played; auto means compiled if the game fits."
    )
    max_histories: Whole = setting(3_000_000, "The largest game that is compiled.", ge=0)
    oracle: Literal["auto", "ddqn", "tabular_q", "exact"] = setting(
        "auto", "The oracle of psro, apsro and sp_psro; auto means ddqn."
    )
    no_regret: Literal["auto", "mwu", "exp3"] = setting(
        "auto", "How apsro and sp_psro weigh members; auto means exp3 with tabular_q, else mwu."
    )

    response: learning.ResponseSettings = learning.ResponseSettings()
    ddqn: learning.DdqnSettings = learning.DdqnSettings()
    payoff: learning.PayoffSettings = learning.PayoffSettings()
    mwu: learning.MwuSettings = learning.MwuSettings()
    exp3: learning.Exp3Settings = learning.Exp3Settings()
    distill: learning.DistillSettings = learning.DistillSettings()
    psro: learning.PsroSettings = learning.PsroSettings()
    sp_psro: learning.SpPsroSettings = learning.SpPsroSettings()
    tabular_q: exact_parts.TabularQSettings = exact_parts.TabularQSettings()
    exact: exact_parts.ExactSettings = exact_parts.ExactSettings()
    lambda_step: exact_parts.LambdaStepSettings = exact_parts.LambdaStepSettings()
    restricted: exact_parts.RestrictedSettings = exact_parts.RestrictedSettings()
    rmdo: exact_parts.RmdoSettings = exact_parts.RmdoSettings()
    dcfr: exact_parts.DcfrSettings = exact_parts.DcfrSettings()
    mccfr: exact_parts.MccfrSettings = exact_parts.MccfrSettings()

    @property
    def chosen_oracle(self) -> str:
        if self.algo not in _TAKES_ANY_ORACLE:
            return "exact"
        return "ddqn" if self.oracle == "auto" else self.oracle

    @property
    def chosen_no_regret(self) -> str:
        if self.no_regret != "auto":
            return self.no_regret
        return "exp3" if self.oracle == "tabular_q" else "mwu"

    @property
    def cost(self) -> str:
        """The counter that measures this run's work."""
        return "nodes" if self.chosen_oracle == "exact" else "episodes"

    @property
    def finishes_as_ado(self) -> bool:
        return self.oracle == "exact" and self.lambda_step.size == 1 and self.lambda_step.finish

    @property
    def default_iterations(self) -> int | None:
        """The limit when none is given. None for a method that stops at an equilibrium."""
        if self.algo in _TAKES_ANY_ORACLE and not self.finishes_as_ado:
            return 20
        if self.uses("rmdo") and self.rmdo.minimizer == "mccfr":  # too noisy to reach the tolerance
            return 10**4
        return _NEVER_ENDS.get(self.algo)

    def uses(self, key: str) -> bool:
        """Whether the setting can have an effect on this run."""
        used = _GENERAL | {self.cost, self.algo}
        if self.algo in _TAKES_ANY_ORACLE:
            used |= {"oracle", self.chosen_oracle}
            used |= {"lambda_step"} if self.oracle == "exact" else {"response", "simulator"}
            if self.oracle == "tabular_q" and key == "exact.start":
                return True
            if self.algo != "psro":
                used |= {"no_regret", self.chosen_no_regret}
            if self.algo == "psro" or not self.sp_psro.anytime:
                used |= {"payoff"}
            if (
                self.algo == "sp_psro"
                and self.chosen_oracle == "ddqn"
                and not self.sp_psro.last_iterate
            ):
                used |= {"distill"}
        elif self.algo in ("rmdo", "xodo", "pdo"):
            used |= {"exact", "rmdo", self.rmdo.minimizer}
            if {"rmdo.frequency": "rmdo", "rmdo.period": "pdo"}.get(key, self.algo) != self.algo:
                return False
        elif self.algo in ("do", "ado", "sdo", "xdo", "edo"):
            used |= {"exact"} if self.algo in ("do", "ado") else {"exact", "restricted"}
        return key.partition(".")[0] in used
