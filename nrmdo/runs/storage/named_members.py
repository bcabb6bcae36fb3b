"""Defines the first members that a run cannot simply copy, since they need code to play.

A run saves each one's name. It is opened when it first plays, in whichever process that is.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np

from nrmdo.arrays import Floats, Rng
from nrmdo.config.encoding import Encoding
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.evaluation.bots.member import BotMember, BotSpec
from nrmdo.evaluation.bots.stock import stock_profile
from nrmdo.evaluation.external.functions import FunctionMember, function_profile
from nrmdo.evaluation.external.openspiel import openspiel_profile
from nrmdo.exact.treeless import Treeless
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Policy
from nrmdo.policies.table import TreelessTable
from nrmdo.rollouts.context import GameContext

_treeless_forms: dict[tuple[str, Encoding], Treeless] = {}  # the latest that this process has used


class NeedsConfig(Member):
    """A member that finds its code, or its game, through the config of its run."""

    config: Config

    def __reduce__(self) -> tuple[Any, ...]:
        kind, contents, state = Member.__reduce__(self)
        return kind, contents, state | {"config": self.config}


class NamedMember(NeedsConfig):
    """One seat's part of a function, an OpenSpiel policy or a `.pt2` program.

    Its description has its `name` and `seat`, and the `role` under which the run names its code. A
    program has no role. Its one part holds the file, and `number` says which of its members it is.
    """

    @cached_property
    def _opened(self) -> Member:
        about, config = self.description, self.config
        encoding = Encoding(*about["encoding"])
        context = GameContext(
            config.model_copy(update={"max_histories": 0}).with_encoding(encoding)
        )
        if self.parts:
            return self._of_program(context)
        if about["role"] is None:
            profile = stock_profile(about["name"], context.game)
        elif hasattr(code := config.user_parts[about["role"]], "_profile"):  # an `nrmdo.Bot`
            profile = code._profile(context.game)
        elif hasattr(code, "action_probabilities"):
            profile = openspiel_profile(code, about["name"], context)
        else:
            profile = function_profile(code, about["name"], context)
        return profile[about["seat"]].members[0]

    def require_playable(self) -> None:
        """Opens it now, so that missing code is reported before a new run has a folder."""
        _ = self._opened

    def _of_program(self, context: GameContext) -> Member:
        from nrmdo.evaluation.external.programs import Program  # which imports torch

        name, seat, number = (self.description[key] for key in ("name", "seat", "number"))
        if not self.config.user_parts.is_trusted:
            raise UsageError(
                f"This run holds a copy of {name}, and loading that can run code. If you trust "
                "where the run came from, add --trust-code (trust_code=True)."
            )
        program = Program(self.parts[0].arrays["content"].tobytes(), context.game.spaces)
        member = FunctionMember(partial(program.play, number), name, context, seat)
        member.batches_to_repeat = 0  # Our exports always give the same answer.
        return member

    def probabilities(self, observations: Observations) -> Floats:
        return self._opened.probabilities(observations)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return self._opened.sample(observations, rng)


class NamedBot(NamedMember, BotMember):
    """A bot, or an OpenSpiel policy on a live game. Either needs the game's states to play."""

    def __init__(self, *contents: Any) -> None:
        Member.__init__(self, *contents)
        self.seat = self.description["seat"]

    @property
    def spec(self) -> BotSpec:  # type: ignore[override]
        return self._opened.spec  # type: ignore[attr-defined]

    def for_batch(self, rng: Rng) -> Policy:  # type: ignore[override]
        return self._opened.for_batch(rng)

    def probabilities(self, observations: Observations) -> Floats:
        raise UsageError(
            f"The member {self.description['name']} plays only whole episodes, on OpenSpiel's "
            "states, so it has no probabilities to give. Distill the run into a network first."
        )


class PortableTable(NeedsConfig, TreelessTable):
    """A large game's table that can be sent to a worker, where it opens the game by itself."""

    def form(self) -> Treeless:
        if (key := (self.config.game, self.config.encoding)) not in _treeless_forms:
            if not (lazy_form := GameContext(self.config).lazy_form):
                raise UsageError("A table of a large game needs max_infosets to admit that game.")
            _treeless_forms.clear()
            _treeless_forms[key] = lazy_form.form
        return _treeless_forms[key]


def with_config(member: Member, config: Config) -> Member:
    """Returns the member as it plays in a run with that config. Most members need none."""
    if not isinstance(member, NamedMember | TreelessTable):
        return member
    kind = type(member) if isinstance(member, NamedMember) else PortableTable
    bound = kind(member.description, member.arrays, member.parts)
    bound.config = config
    return bound


def file_part(content: bytes) -> Member:
    """Returns the part in which a run keeps its copy of a `.pt2` file."""
    return Member({"kind": "file"}, {"content": np.frombuffer(content, np.uint8)})
