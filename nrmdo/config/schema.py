"""Declares all the settings of a run, and tells which of them an algorithm uses."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

from pydantic import ConfigDict, Field, PrivateAttr

from nrmdo.config import exact as exact_parts
from nrmdo.config import learning, regret
from nrmdo.config.algorithm import Algorithm
from nrmdo.config.declare import AlgorithmSettings, Count, Positive, Settings, Whole, setting
from nrmdo.config.encoding import PLAIN, Encoding
from nrmdo.config.nfsp import NfspSettings
from nrmdo.config.user_parts import UserParts

LIMITS = ("iterations", "episodes", "steps", "minutes", "nodes")

_GENERAL = {"algo", "game", "seed", "iterations", "minutes", "workers", "device"}
_GENERAL |= {"against", "max_histories", "max_infosets"}

Group = TypeVar("Group", bound=AlgorithmSettings)


class Config(Settings):
    """Holds a run's settings. Get one from `build_config`, which adds the algorithms' groups."""

    model_config = ConfigDict(extra="allow")

    algo: str = Field(description="The algorithm.")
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
        "Stop at this many steps (decisions of either seat). nrmdo and the neural baselines end "
        "within 5% of it, and the others after the iteration that reaches it.",
    )
    minutes: Positive | None = setting(
        None, "Stop at this much time, measuring included. The last iterations shorten to fit."
    )
    nodes: Count | None = setting(None, "Stop after the iteration that reaches this many nodes.")
    node_count: Literal["tree", "walked"] = setting(
        "tree",
        "What a CFR update adds to nodes: the whole tree for each seat, or only the edges that "
        "OpenSpiel's CFR would walk, as in the papers. Counting those takes time.",
    )
    workers: Count = setting(
        1, "Worker processes; with --ray, the most CPUs to use. The numbers stay the same.", le=1024
    )
    shards: Count | None = setting(
        None,
        "Parts that a live game's batches are cut into, and so the most workers that they keep "
        "busy. null means 8 for a game that Python steps one state at a time. Otherwise it means "
        "1, or 2 where observations seldom repeat.",
        le=4096,
    )
    device: Literal["cpu", "cuda", "auto"] = setting("cpu", "Where networks learn.")
    against: tuple[str, ...] = setting(
        (), "Opponents to play as training goes, such as [bot:simple]. The matches are only logged."
    )
    start: tuple[str, ...] = setting(
        (), "The first members, such as [runs/a, bot:simple]. A run gives its whole population."
    )
    shared_population: bool = setting(
        False, "In a symmetric game, keep one population for both seats, and train one response."
    )
    simulator: Literal["auto", "compiled", "live"] = setting(
        "auto",
        "How episodes are played. auto means compiled if the game fits, and else batched if "
        "the game has such a simulator. live means on OpenSpiel's own states.",
    )
    max_histories: Whole = setting(3_000_000, "The largest game that is compiled.", ge=0)
    max_infosets: Whole = setting(
        30_000_000,
        "The largest game that gets exact results without a tree; 0 means none. Hold'em of two "
        "rounds is judged at any size, unless this is 0.",
        ge=0,
        le=10**9,
    )
    history: Whole = setting(
        0,
        "How many of a seat's own earlier observations and actions its networks get, besides the "
        "current observation. An exported network then takes them too.",
        ge=0,
        le=1000,
    )
    view: Literal["auto", "observation"] = setting(
        "auto",
        "Which of an OpenSpiel game's tensors the networks get; auto means the information-state "
        "tensor, if the game has one.",
    )
    normalize: bool = setting(
        True,
        "Remove the offsets and units of the features and the returns, as a first sample of about "
        "1,000 random steps shows them.",
    )
    torso: Literal["auto", "mlp", "grid", "cards", "poker"] = setting(
        "auto",
        "The networks' torso. auto follows the game's layout. It is mlp, the perceptron, if the "
        "game has none or if you set a hidden.",
    )
    channels: Count | None = setting(
        None, "Width of a cell's or a card's embedding; null means 16 and 32.", le=512
    )
    hand_strength: bool = setting(
        True,
        "Let a torso of cards work out how good a hand is: its melds and whether it may knock, or "
        "in poker its made hand and its rank on the board.",
    )
    buffer_megabytes: Positive = setting(
        200.0, "The most memory for the observations of one replay buffer or reservoir."
    )
    oracle: Literal["auto", "ddqn", "ppo", "tabular_q", "exact"] = setting(
        "auto",
        "The learner; auto means ddqn for discrete actions and ppo for continuous ones. "
        "Only psro, apsro, sp_psro and registered algorithms take tabular_q and exact.",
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
    nfsp: NfspSettings = NfspSettings()
    neural_regret: regret.NeuralRegretSettings = regret.NeuralRegretSettings()
    tabular_q: exact_parts.TabularQSettings = exact_parts.TabularQSettings()
    exact: exact_parts.ExactSettings = exact_parts.ExactSettings()
    dcfr: exact_parts.DcfrSettings = exact_parts.DcfrSettings()
    mccfr: exact_parts.MccfrSettings = exact_parts.MccfrSettings()

    _user_parts: UserParts = PrivateAttr(UserParts())
    _algorithm: Algorithm = PrivateAttr()
    _encoding: Encoding | None = PrivateAttr(None)

    def __getitem__(self, group: type[Group]) -> Group:
        return getattr(self, group.GROUP)

    @property
    def algorithm(self) -> Algorithm:
        return self._algorithm

    def flat(self) -> dict[str, Any]:
        """Returns every setting, under its dotted key."""
        flat: dict[str, Any] = {}
        for key, value in self.model_dump().items():
            is_group = isinstance(value, dict)
            flat |= {f"{key}.{name}": v for name, v in value.items()} if is_group else {key: value}
        return flat

    def changed(self, group: str, **values: Any) -> "Config":
        return self.model_copy(update={group: getattr(self, group).model_copy(update=values)})

    @property
    def user_parts(self) -> UserParts:
        """The user's game file and code. They are no settings, but go wherever the settings go."""
        return self._user_parts

    def with_user_parts(self, user_parts: UserParts) -> "Config":
        config = self.model_copy()
        config._user_parts = user_parts
        return config

    @property
    def encoding(self) -> Encoding:
        """The features that the policies get. A method without networks has the game's own."""
        return self._encoding or (Encoding(self.view, self.history) if self.is_neural else PLAIN)

    def with_encoding(self, encoding: Encoding) -> "Config":
        """Returns a config for judging policies that take those features, whatever its method."""
        config = self.model_copy()
        config._encoding = encoding
        return config

    @property
    def user_network(self) -> Callable[[int], Any] | None:
        """The user's maker of modules, which stand in for the hidden layers."""
        return self._user_parts.part("network")

    @property
    def is_neural(self) -> bool:
        return "network" in self._algorithm.uses(self)

    @property
    def cost(self) -> str:
        """The counter that measures this run's work."""
        return "episodes" if "episodes" in self._algorithm.uses(self) else "nodes"

    @property
    def default_iterations(self) -> int | None:
        limit = self._algorithm.iterations
        return limit(self) if callable(limit) else limit

    def uses(self, key: str) -> bool:
        """Returns whether the setting, or group of settings, can have an effect on this run."""
        used = _GENERAL | {self.cost} | self._algorithm.uses(self)
        if self.cost == "nodes":
            used |= {"node_count"}
        if not any(name.startswith(f"{self.algo}.") for name in used):
            used |= {self.algo}
        return key in used or key.partition(".")[0] in used
