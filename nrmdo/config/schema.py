"""All the settings of a run, and which of them an algorithm uses."""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field, PrivateAttr

from nrmdo.config import exact as exact_parts
from nrmdo.config import learning, meta_actions, regret
from nrmdo.config.declare import Count, Positive, Settings, Whole, setting
from nrmdo.config.user_parts import UserParts

LIMITS = ("iterations", "episodes", "steps", "minutes", "nodes")

Algorithm = Literal[
    "nrmdo", "neural_regret", "psro", "apsro", "sp_psro",
    "nxdo", "nxdo_va", "nedo", "nfsp", "self_play",
    "do", "ado", "sdo", "xdo", "edo", "rmdo", "xodo", "pdo",
    "cfr", "cfr_plus", "lcfr", "dcfr", "pcfr_plus", "mccfr", "xfp", "lp",
]  # fmt: skip
_TAKES_ANY_ORACLE = ("psro", "apsro", "sp_psro")
_NXDO = ("nxdo", "nxdo_va", "nedo")
_ALWAYS_NEURAL = (*_NXDO, "nfsp", "self_play", "nrmdo", "neural_regret")
_NEVER_ENDS = {
    **dict.fromkeys(_ALWAYS_NEURAL, 20),
    **dict.fromkeys(("nrmdo", "neural_regret"), 40),
    "cfr": 1000,
    "cfr_plus": 1000,
    "lcfr": 1000,
    "dcfr": 1000,
    "pcfr_plus": 1000,
    "xfp": 1000,
    "mccfr": 10**5,
}
_GENERAL = {"algo", "game", "seed", "iterations", "minutes", "workers", "device"}
_GENERAL |= {"max_histories", "max_infosets"}


class Config(Settings):
    algo: Algorithm = Field(description="The algorithm.")
    game: str = Field(
        description="An OpenSpiel game string, a catalog name, a table or Gambit file, "
        "a PettingZoo id, or module:factory."
    )
    seed: Whole = setting(0, "The same seed gives the same numbers.", ge=0)
    iterations: Count | None = setting(None, "Stop after this many iterations.")
    episodes: Count | None = setting(
        None, "Stop after the iteration that reaches this many episodes."
    )
    steps: Count | None = setting(
        None,
        "Stop at this many steps (decisions of either seat). nrmdo, neural_regret, nfsp and "
        "self_play end within 5% of it, and the others after the iteration that reaches it.",
    )
    minutes: Positive | None = setting(
        None, "Stop at this much time, measuring included. The last iterations shorten to fit."
    )
    nodes: Count | None = setting(None, "Stop after the iteration that reaches this many nodes.")
    workers: Count = setting(
        1, "Processes that train side by side. The numbers stay the same.", le=64
    )
    device: Literal["cpu", "cuda", "auto"] = setting("cpu", "Where networks learn.")
    simulator: Literal["auto", "compiled", "live"] = setting(
        "auto",
        "How episodes are played. auto means compiled if the game fits, and else batched if "
        "the game has such a simulator. live means on OpenSpiel's own states.",
    )
    max_histories: Whole = setting(3_000_000, "The largest game that is compiled.", ge=0)
    max_infosets: Whole = setting(
        30_000_000,
        "The largest game that gets exact figures without a tree; 0 means none.",
        ge=0,
        le=10**9,
    )
    oracle: Literal["auto", "ddqn", "ppo", "tabular_q", "exact"] = setting(
        "auto",
        "The learner; auto means ddqn for discrete actions and ppo for continuous ones. "
        "Only psro, apsro and sp_psro take tabular_q and exact.",
    )
    no_regret: Literal["auto", "mwu", "exp3"] = setting(
        "auto", "How apsro and sp_psro weigh members; auto means exp3 with tabular_q, else mwu."
    )

    response: learning.ResponseSettings = learning.ResponseSettings()
    ddqn: learning.DdqnSettings = learning.DdqnSettings()
    ppo: learning.PpoSettings = learning.PpoSettings()
    approx: learning.ApproxSettings = learning.ApproxSettings()
    payoff: learning.PayoffSettings = learning.PayoffSettings()
    mwu: learning.MwuSettings = learning.MwuSettings()
    exp3: learning.Exp3Settings = learning.Exp3Settings()
    distill: learning.DistillSettings = learning.DistillSettings()
    psro: learning.PsroSettings = learning.PsroSettings()
    sp_psro: learning.SpPsroSettings = learning.SpPsroSettings()
    nfsp: meta_actions.NfspSettings = meta_actions.NfspSettings()
    nxdo: meta_actions.NxdoSettings = meta_actions.NxdoSettings()
    self_play: meta_actions.SelfPlaySettings = meta_actions.SelfPlaySettings()
    neural_regret: regret.NeuralRegretSettings = regret.NeuralRegretSettings()
    nrmdo: regret.NrmdoSettings = regret.NrmdoSettings()
    tabular_q: exact_parts.TabularQSettings = exact_parts.TabularQSettings()
    exact: exact_parts.ExactSettings = exact_parts.ExactSettings()
    lambda_step: exact_parts.LambdaStepSettings = exact_parts.LambdaStepSettings()
    restricted: exact_parts.RestrictedSettings = exact_parts.RestrictedSettings()
    rmdo: exact_parts.RmdoSettings = exact_parts.RmdoSettings()
    dcfr: exact_parts.DcfrSettings = exact_parts.DcfrSettings()
    mccfr: exact_parts.MccfrSettings = exact_parts.MccfrSettings()

    _user_parts: UserParts = PrivateAttr(UserParts())

    @property
    def user_parts(self) -> UserParts:
        """Not settings, but every part that gets those needs this too."""
        return self._user_parts

    def with_user_parts(self, user_parts: UserParts) -> "Config":
        config = self.model_copy()
        config._user_parts = user_parts
        return config

    @property
    def body(self) -> Callable[[int], Any] | None:
        """The user's maker of networks, which stand in for the hidden layers."""
        return self._user_parts.part("network")

    @property
    def is_neural(self) -> bool:
        takes_network = self.algo in _TAKES_ANY_ORACLE and self.oracle in ("auto", "ddqn", "ppo")
        return takes_network or self.algo in _ALWAYS_NEURAL

    @property
    def chosen_no_regret(self) -> str:
        if self.no_regret != "auto":
            return self.no_regret
        return "exp3" if self.oracle == "tabular_q" else "mwu"

    @property
    def cost(self) -> str:
        """The counter that measures this run's work."""
        is_tabular = self.algo in _TAKES_ANY_ORACLE and self.oracle == "tabular_q"
        return "episodes" if self.is_neural or is_tabular else "nodes"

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
        if self.cost == "episodes":
            used |= {"steps"}
        if self.is_neural:
            used |= {"oracle", "response", "simulator", "approx"}
            used |= {"ddqn", "ppo"} if self.oracle == "auto" else {self.oracle}
        if self.algo in _NXDO:
            used |= {"nxdo", self.nxdo.solver}
        elif self.algo == "nrmdo":
            used |= {"neural_regret"}
        elif self.algo in _TAKES_ANY_ORACLE:
            used |= {"oracle", self.oracle}
            used |= {"lambda_step"} if self.oracle == "exact" else {"response", "simulator"}
            if self.oracle == "tabular_q" and key == "exact.start":
                return True
            if self.algo != "psro":
                used |= {"no_regret", self.chosen_no_regret}
            if self.algo == "psro" or not self.sp_psro.anytime:
                used |= {"payoff"}
            if self.algo == "sp_psro" and self.is_neural and not self.sp_psro.last_iterate:
                used |= {"distill"}
        elif self.algo in ("rmdo", "xodo", "pdo"):
            used |= {"exact", "rmdo", self.rmdo.minimizer}
            if {"rmdo.frequency": "rmdo", "rmdo.period": "pdo"}.get(key, self.algo) != self.algo:
                return False
        elif self.algo in ("do", "ado", "sdo", "xdo", "edo"):
            used |= {"exact"} if self.algo in ("do", "ado") else {"exact", "restricted"}
        return key.partition(".")[0] in used or (self.algo, key) == ("lp", "exact.tolerance")
