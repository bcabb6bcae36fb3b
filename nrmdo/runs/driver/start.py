"""Makes a new run's first members from the policies that the user gave as its start.

The run copies what it can. On a compiled game that is everything but a bot, since any other policy
can become a table. What is left, it saves by name.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from nrmdo.algorithms.loop import Start
from nrmdo.algorithms.parts.first_members import mixture_over
from nrmdo.arrays import SEATS
from nrmdo.config.encoding import PLAIN, Encoding
from nrmdo.config.keys import build_config
from nrmdo.config.schema import Config
from nrmdo.config.user_parts import START, UserParts
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import ExternalMember, tabulated
from nrmdo.games.encoded import effective
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.networks.devices import torch_settings
from nrmdo.policies.policy import Member, Mixture, Profile, Uniform
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.named_members import NamedBot, NamedMember, file_part, with_config
from nrmdo.runs.storage.saved import SavedRun

_COUNTERS = ("episodes", "steps", "payoff_episodes")
_SIZE_LIMITS = ("max_histories", "max_infosets")  # They decide whether a game has exact results.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StartingPolicy:
    """One policy of the start, as far as it is known before the game is loaded."""

    name: str
    kind: Literal["bot", "openspiel", "other"]
    make: Callable[[GameContext], Profile]  # It refuses a game that the policy cannot play.
    encoding: Encoding = PLAIN
    run: SavedRun | None = None
    role: str | None = None  # under which the new run names its code, if it is the user's

    @property
    def has_bot(self) -> bool:
        members = [m for seat in self.run.members for m in seat] if self.run else []
        return self.kind == "bot" or any(isinstance(member, NamedBot) for member in members)


@dataclass(frozen=True)
class GivenStart:
    names: Sequence[str]  # as the user gave them, so one may stand for a folder of runs
    policies: Sequence[StartingPolicy]
    code: UserParts  # of the policies that are the user's code, under their roles

    @property
    def notes(self) -> tuple[str, ...]:
        bots = (policy.name for policy in self.policies if policy.has_bot)
        note = "A bot can only be sampled, so with {} this run plays on OpenSpiel's own states."
        return tuple(note.format(name) for name in bots)[:1]

    def require_among(self, saved: Config) -> None:
        """Refuses to resume with a policy that the run did not begin with."""
        known = {p.name for p in self.policies if p.role and p.role in saved.user_parts}
        for name in set(self.names) - set(saved.start) - known:
            began = f"start={list(saved.start)}" if saved.start else "no start"
            raise UsageError(f"This run began with {began}, so it cannot take {name} now.")

    def completed(
        self, given: Mapping[str, Any], user_parts: UserParts
    ) -> tuple[dict[str, Any], UserParts]:
        """Returns a new run's settings and parts, with what follows from its start."""
        runs = [policy.run.config for policy in self.policies if policy.run]
        given, code = dict(given), self.code
        if runs and "game" not in given:
            given["game"], code = runs[0].game, runs[0].user_parts.only("game".__eq__) | code
            given = {key: getattr(runs[0], key) for key in _SIZE_LIMITS} | given
        config = build_config(given)
        if not config.uses("start"):
            raise UsageError(
                f"{config.algo} has no population, so it cannot take --start. Use a method that "
                "has one, such as psro, sp_psro, nxdo or xdo."
            )
        for run in runs:
            code = _joined(code, run.user_parts.only(lambda role: role.startswith(START)))
        if runs and config.is_neural and config.algorithm.needs_start:
            code = replace(runs[0].user_parts.only("network".__eq__), game_file=None) | code
        if config.is_neural:
            encoding = Encoding.covering(policy.encoding for policy in self.policies)
            given = {"history": encoding.history} | given
            given = {"view": encoding.view} | given if encoding.view != "both" else given
        if bot := next((policy for policy in self.policies if policy.has_bot), None):
            _require_bots_allowed(config, bot.name)
            given["simulator"] = "live"
            if config.algo != "respond":  # The bot is then part of the output.
                given |= dict.fromkeys(_SIZE_LIMITS, 0)
        return given, code | user_parts

    def opened(self, context: GameContext, config: Config) -> tuple[Config, Start]:
        """Returns the first members, and the config without the code that they do not need."""
        with torch_settings(config.is_neural):
            starts = [_Opening(policy, context, config).start() for policy in self.policies]
        members = (m for start in starts for seat in SEATS for m in _listed(start, seat))
        roles = {p.description.get("role") for member in members for p in _with_parts(member)}
        needed = config.user_parts.only(lambda role: role in roles or not role.startswith(START))
        config = config.with_user_parts(needed)
        start = _combined(starts, lambda member: _bound(member, config))
        for member in (member for seat in SEATS for member in start.populations[seat]):
            if isinstance(member, NamedMember):
                member.require_playable()
        return config, start


def _require_bots_allowed(config: Config, name: str) -> None:
    if config.shared_population:
        raise UsageError(
            f"{name} plays each seat in its own way, on the game's states, so it cannot join a "
            "shared population. Leave out shared_population, or pass the policy as a function."
        )
    if not (config.algorithm.takes_bots and config.is_neural):
        method = config.algo + f" with oracle={config.oracle}" * config.algorithm.takes_bots
        raise UsageError(
            f"{method} cannot take {name} as a member. A bot may keep state, so it plays only "
            "whole episodes, and this method asks its members about any decision. Use psro, apsro "
            "or sp_psro with a neural oracle, or pass the policy as a function."
        )


def _joined(code: UserParts, more: UserParts) -> UserParts:
    for role in code.names.keys() & more.names.keys():
        if code.digests.get(role) != more.digests.get(role):
            name = role.removeprefix(START)
            raise UsageError(f"The start holds two different policies that are named {name}.")
    return replace(more, game_file=None) | code


def _listed(start: Start, seat: int) -> tuple[Member, ...]:
    return start.populations[seat] + start.profile[seat].members


def _with_parts(member: Member) -> Iterator[Member]:
    yield member
    for part in member.parts:
        yield from _with_parts(part)


def _has_users_network(member: Member) -> bool:
    return member.description.get("torso", {}).get("kind") == "user"


def _bound(member: Member, config: Config) -> Member:
    """Returns the member with the new run's code."""
    if _has_users_network(member):
        network: Any = type(member)(member.description, member.arrays)
        return network.with_code(config.user_network)
    if member.parts and not isinstance(member, NamedMember):
        parts = tuple(_bound(part, config) for part in member.parts)
        return type(member)(member.description, member.arrays, parts)
    return with_config(member, config)


def _combined(starts: Sequence[Start], bound: Callable[[Member], Member]) -> Start:
    """Joins the populations, and gives each policy that has a seat an equal share of its play."""
    populations, profile = [], []
    for seat in SEATS:
        seated = [start for start in starts if start.populations[seat]]
        distinct = {m.fingerprint: m for start in seated for m in _listed(start, seat)}
        members = {name: bound(member) for name, member in distinct.items()}
        names = dict.fromkeys(m.fingerprint for start in seated for m in start.populations[seat])
        populations.append(tuple(members[name] for name in names))
        played = tuple(members[m.fingerprint] for s in seated for m in s.profile[seat].members)
        weights = np.array([w / len(seated) for s in seated for w in s.profile[seat].weights])
        profile.append(mixture_over((), Mixture(played, weights)) if seated else _NOBODY)
    spent = sum((Counter(start.spent) for start in starts), Counter[str]())
    return Start(tuple(populations), tuple(profile), {key: spent[key] for key in _COUNTERS})


_NOBODY = Mixture.of(Uniform())


class _Opening:
    """Turns one policy into members that the new run can play and save."""

    def __init__(self, policy: StartingPolicy, context: GameContext, config: Config) -> None:
        self._policy, self._context, self._config = policy, context, config
        self._encoding = effective(context.base_game, policy.encoding)
        self._own = context.encoded_as(self._encoding)  # with the features that the policy takes
        self._converted: dict[tuple[int, str], Member] = {}

    def start(self) -> Start:
        policy, run = self._policy, self._policy.run
        if policy.has_bot and not isinstance(self._context.base_game, SpielGame):
            raise UsageError(
                f"Training takes a bot only in OpenSpiel's own games, and {self._context.game.name}"
                f" is none. Pass {policy.name} as a function."
            )
        populations, profile = list[tuple[Member, ...]](), list[Mixture]()
        for seat, mixture in enumerate(policy.make(self._own)):
            if run and run.seat not in (None, seat) and not self._config.algorithm.needs_start:
                populations.append(())
                profile.append(_NOBODY)
                continue
            if not run:
                named = (self._named(seat, *entry) for entry in enumerate(mixture.members))
                mixture = replace(mixture, members=tuple(named))
            members = run.members[seat] if run else mixture.members
            populations.append(tuple(self._playable(seat, member) for member in members))
            played = tuple(self._playable(seat, member) for member in mixture.members)
            profile.append(Mixture(played, mixture.weights))
        return Start(tuple(populations), tuple(profile), dict(run.last.spent) if run else {})

    @cached_property
    def _needs_states(self) -> bool:
        """Says whether an OpenSpiel policy must see the episodes' own states.

        Batched rules can make a state from the features, except for the order of a board's cards.
        """
        game = self._context.base_game
        if not (isinstance(game, OpenSpielGame) and game.batched_rules):
            return True
        if not game.holdem or np.count_nonzero(game.holdem.board_cards) < 2:
            return False
        if game.is_batched:
            log.warning(
                "%s gets states whose board may have come in another order, since the tensor does "
                "not tell it. If the policy reads that order, add --set simulator=live.",
                self._policy.name,
            )
        return not game.is_batched

    def _named(self, seat: int, number: int, member: Member) -> Member:
        """Returns a member that can be saved, in place of one that is code."""
        policy = self._policy
        if policy.kind != "bot" and not isinstance(member, ExternalMember):
            return member
        about = {"name": policy.name, "seat": seat, "role": policy.role}
        about |= {"encoding": list(self._encoding)}
        if policy.kind == "bot" or (policy.kind == "openspiel" and self._needs_states):
            _require_bots_allowed(self._config, policy.name)
            return NamedBot({"kind": "named_bot", **about}, {})
        if policy.role:
            return NamedMember({"kind": "named", **about}, {})
        file = file_part(Path(policy.name).read_bytes())
        about |= {"number": number, "parts": [file.fingerprint]}
        return NamedMember({"kind": "named", **about}, {}, (file,))

    def _playable(self, seat: int, member: Member) -> Member:
        if (key := (seat, member.fingerprint)) not in self._converted:
            self._converted[key] = converted = self._for_this_run(seat, member)
            has_table = any(isinstance(part, TablePolicy) for part in _with_parts(converted))
            if has_table and self._context.is_live:
                raise UsageError(
                    f"{self._policy.name} is a table here, which plays only on the compiled "
                    "simulator. So it cannot be used together with a bot or with simulator=live."
                )
        return self._converted[key]

    def _for_this_run(self, seat: int, member: Member) -> Member:
        """Returns the member as it is if it fits the run, and otherwise one that plays alike."""
        context, name = self._context, self._policy.name
        has_other_network = any(map(_has_users_network, _with_parts(member)))
        if has_other_network and (run := self._policy.run):
            digests = (c.user_parts.digests.get("network") for c in (run.config, self._config))
            has_other_network = len(set(digests)) > 1
        reads_features = not isinstance(member, Uniform | TablePolicy | NamedBot)
        if not (has_other_network or (reads_features and self._encoding != context.encoding)):
            return member
        if not context.is_live:
            return tabulated(self._own, seat, member)
        if has_other_network:
            raise UsageError(
                f"The members of {name} have a network of your own. Pass that same one as "
                "network=..., to a neural method."
            )
        if Encoding.covering([self._encoding, context.encoding]) != context.encoding:
            view, history = self._encoding
            raise UsageError(
                f"{name} takes view={view} and history={history}, which this run's features do "
                "not hold. Give the run that view, and at least that history."
            )
        return context.adapted((Mixture.of(member),), self._encoding)[0].members[0]
