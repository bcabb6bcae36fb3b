"""Checks that an external policy gives probabilities, and names the infoset where it does not."""

import uuid
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats
from nrmdo.errors import UsageError
from nrmdo.exact.trees.infoset_states import one_state_each
from nrmdo.games.openspiel.features import as_text
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.games.states import State, StateGame
from nrmdo.policies.holdings import HandObservations
from nrmdo.policies.observations import KeyedObservations, Observations
from nrmdo.policies.policy import Member, Mixture, Profile
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext

_SLACK = 1e-4  # what float32 arithmetic may do to a probability, or to their sum
_HALF_SLACK = 2**-7  # the same for float16 and bfloat16
_MAX_SLACK = 0.05  # the most that any kind of rounding excuses
_ILLEGAL_SLACK = 1e-6  # what a softmax leaves of a large negative logit
_PROBE_SIZE = 512


def rounding_slack(values: Floats) -> float:
    """Returns the relative error to allow: more if all the values fit in a 16-bit float."""
    single = np.ascontiguousarray(values, np.float32)
    is_half = np.array_equal(single, values) and not (single.view(np.uint32) & 0x1FFF).any()
    return _HALF_SLACK if is_half else _SLACK


def _has_wrong_sum(probabilities: Floats, legal: Bools) -> Bools:
    """Marks the rows whose sum is further from 1 than rounding, binary or decimal, explains."""
    error = abs(probabilities.sum(axis=1) - 1)
    if not (error > _SLACK).any():
        return error > _SLACK
    places = (n for n in range(2, 7) if abs(probabilities.round(n) - probabilities).max() < 1e-7)
    decimal_slack = 0.5 * 10.0 ** -next(places, np.inf) * legal.sum(axis=1)
    return error > np.minimum(rounding_slack(probabilities) + decimal_slack, _MAX_SLACK)


class ExternalMember(Member):
    """One seat's part of an external policy. A subclass provides `ask`. It is never saved."""

    batches_to_repeat = 0  # how many more batches are asked twice, where results are exact

    def __init__(self, name: str, context: GameContext, seat: int) -> None:
        super().__init__({"external": uuid.uuid4().hex}, {})
        self.name, self.context, self.seat = name, context, seat
        self._small_probes = 20

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the config in place of the context, which a worker builds again."""
        return object.__new__, (type(self),), vars(self) | {"context": self.context.config}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, context=GameContext(state["context"]))

    def ask(self, observations: Observations) -> Floats:
        """Returns the policy's probabilities [N, A], after passing them through `checked`."""
        raise NotImplementedError

    def probabilities(self, observations: Observations) -> Floats:
        answer = self.ask(observations)
        is_exact = self.context.is_exact or isinstance(observations, HandObservations)
        if is_exact and self.batches_to_repeat > 0:
            self.batches_to_repeat -= 1
            self._require_repeatable(observations, answer)
        return answer

    def _require_repeatable(self, observations: Observations, answer: Floats) -> None:
        """Asks again in other batches. An exact result rests on one answer for each infoset."""
        rng, count = np.random.default_rng(self.batches_to_repeat), len(answer)
        probes = [np.resize(rng.permutation(count), max(count, _PROBE_SIZE))]
        probes += list(rng.integers(count, size=(self._small_probes, 2)))
        self._small_probes = 1
        rows = np.concatenate(probes)
        again = np.concatenate([self.ask(observations[probe]) for probe in probes])
        change = abs(again - answer[rows]).max(axis=1)
        # Another batch size may round a few answers differently, but only slightly.
        if change.max() > _MAX_SLACK or change.mean() > _SLACK:
            worst = int(change.argmax())
            first, second = (as_text(row.round(4)) for row in (answer[rows[worst]], again[worst]))
            self.refuse(
                f"gives [{first:.80}] and then [{second:.80}]",
                self.infoset_of(observations, int(rows[worst])),
                "An exact result needs the same answer every time. Return probabilities, not a "
                "sampled action, and let no row depend on the rest of its batch. In torch, "
                "network.eval() turns off dropout and batch statistics.",
            )

    def refuse(self, problem: str, infoset: str, advice: str = "") -> NoReturn:
        message = f"The policy {self.name} {problem}, at seat {self.seat}'s {infoset}. {advice}"
        raise UsageError(message.strip())

    def checked(self, probabilities: Floats, legal: Bools, infoset: Callable[[int], str]) -> Floats:
        """Returns the probabilities [N, A] normalised, or refuses them. `infoset` names a row."""
        with np.errstate(invalid="ignore", over="ignore"):
            on_illegal = probabilities * ~legal
            faults = {
                "gives NaN or infinity": ~np.isfinite(probabilities).all(axis=1),
                "gives a negative probability": (probabilities < -_ILLEGAL_SLACK).any(axis=1),
                "puts weight on an illegal action": (on_illegal > _ILLEGAL_SLACK).any(axis=1),
                "gives probabilities that do not add up to 1": _has_wrong_sum(probabilities, legal),
            }
        for problem, rows in faults.items():
            if rows.any():
                row = int(rows.argmax())
                given = as_text(probabilities[row].round(6))
                allowed = np.flatnonzero(legal[row]).tolist()
                self.refuse(f"{problem} ({given:.200}; legal: {allowed!s:.200})", infoset(row))
        probabilities = probabilities.clip(0) * legal
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def infoset_of(self, observations: Observations, row: int) -> str:
        """Describes that row for a message: by its infoset if that is known, or by its features."""
        game, tree = self.context.game, self.context.tree
        if isinstance(game, StateGame) and tree and isinstance(observations, KeyedObservations):
            wanted = self.seat, observations.infosets[row]
            entries = one_state_each(game.new_state(), tree)
            return self.infoset_at(next(entry[2] for entry in entries if entry[:2] == wanted))
        if isinstance(game, OpenSpielGame) and game.batched_rules:
            return self.infoset_at(self.state_of(observations.features[row]))
        return f"observation [{as_text(observations.features[row]):.1000}]"

    def infoset_at(self, state: State) -> str:
        game = self.context.game
        assert isinstance(game, StateGame)
        return f"infoset {game.infoset_name(state, self.seat)!r}"

    def state_of(self, features: Floats) -> State:
        """Returns a state at which the seat sees those features. The game must be batched."""
        game = self.context.game
        assert isinstance(game, OpenSpielGame) and game.batched_rules
        state = game.new_state()
        for action in game.batched_rules.history(self.seat, features):
            state.apply_action(action)
        return state


def profile_from(context: GameContext, make_member: Callable[[int], Any]) -> Profile:
    """Returns the profile in which each seat plays `make_member(seat)`."""
    return tuple(Mixture.of(tabulated(context, seat, make_member(seat))) for seat in SEATS)


def tabulated(context: GameContext, seat: int, member: Member) -> Member:
    """Returns the member as a table if the game is compiled, and otherwise as it is."""
    if context.tree is None:
        return member
    batches = KeyedObservations.everywhere(context.tree.views[seat]).chunks()
    parts = [member.probabilities(batch)[batch.legal] for batch in batches]
    return TablePolicy.of(np.concatenate([np.ones(1), *parts]))
