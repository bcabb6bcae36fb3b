"""Defines how an algorithm is declared. Help, default limits and notes all come from that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from nrmdo.config.declare import AlgorithmSettings
from nrmdo.errors import UsageError

if TYPE_CHECKING:
    from nrmdo.config.schema import Config


def _no_defaults(dims: int) -> Mapping[str, Any]:
    return {}


@dataclass(frozen=True, eq=False)
class Algorithm:
    name: str
    summary: str
    # (config, workers) -> Recipe. As `module:function` it is imported late, so --help stays quick.
    recipe: str | Callable[..., Any]
    # The keys and groups that have an effect, besides the general ones and the group of its name.
    uses: Callable[["Config"], set[str]] = lambda config: set()
    settings: tuple[type[AlgorithmSettings], ...] = ()  # the groups that its folder declares
    defaults: Mapping[str, Any] = field(default_factory=dict)  # the settings' defaults, if others
    # The limit when none is given. None for a method that stops at an equilibrium.
    iterations: int | Callable[["Config"], int | None] | None = None
    # The defaults that differ with continuous actions, from their number of dimensions.
    continuous: Callable[[int], Mapping[str, Any]] = _no_defaults
    # The defaults that differ where observations seldom repeat, besides those of every algorithm.
    without_repeats: Mapping[str, Any] = field(default_factory=dict)
    takes_bots: bool = False  # Whether a member plays only whole episodes, and so may keep state.
    needs_start: bool = False  # Whether it works on given policies, and has a command of its own.

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.recipe, str)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (_named, (self.name,)) if self.is_built_in else super().__reduce_ex__(protocol)


ALGORITHMS: dict[str, Algorithm] = {}  # `keys.declare` fills it
ON_GIVEN_POLICIES: dict[str, Algorithm] = {}  # those that need a start, which no list offers


def _named(name: str) -> Algorithm:
    import_module("nrmdo.config.keys")  # A new worker may not have declared any algorithm yet.
    return (ALGORITHMS | ON_GIVEN_POLICIES)[name]


def neural(config: "Config") -> set[str]:
    """Returns the settings that every neural method uses, and "network" for the user's network."""
    learners = {"ddqn", "ppo"} if config.oracle == "auto" else {config.oracle}
    playing = {"simulator", "shards", "episodes", "steps", "normalize", "buffer_megabytes"}
    networks = {"history", "view", "network", "torso", "channels", "hand_strength"}
    return learners | playing | networks | {"oracle", "response", "approx"}


def any_oracle(config: "Config") -> set[str]:
    """Returns the settings of a method that mixes its members, and takes every kind of oracle."""
    population = {"start", "shared_population"}
    if config.oracle == "exact":
        return population | {"oracle", "exact", "lambda_step"}
    if config.oracle == "tabular_q":
        playing = {"response", "simulator", "episodes", "steps", "normalize"}
        return population | playing | {"oracle", "tabular_q", "exact.start"}
    return population | neural(config)


def registered_uses(config: "Config") -> set[str]:
    return any_oracle(config) | {"payoff"}


def placeholder(name: str, settings: Mapping[str, Any]) -> Algorithm:
    """Declares a user's algorithm without its code, so that a saved run of it can be opened."""
    defaults = {f"{name}.{key}": value for key, value in settings.items()}
    return Algorithm(name, "", _refuse_to_train, registered_uses, defaults=defaults)


def _refuse_to_train(config: "Config", *_: object) -> None:
    raise UsageError(f"To train {config.algo}, first pass it to nrmdo.register.")
