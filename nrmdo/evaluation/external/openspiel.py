"""Judges an OpenSpiel policy, which answers about one state at a time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyspiel

from nrmdo.arrays import SEATS, Bools, Floats
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import ExternalMember, profile_from
from nrmdo.exact.trees.infoset_states import one_state_each
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.games.states import TERMINAL, State, StateGame
from nrmdo.policies.holdings import HandObservations
from nrmdo.policies.observations import KeyedObservations, Observations, RawObservations
from nrmdo.policies.policy import Profile, StatePolicy
from nrmdo.rollouts.context import GameContext

_PROBE_EPISODES = 300  # in which a policy must not be caught reading hidden information
_States = dict[tuple[int, int], State]  # one for each seat and infoset


def on_spiel_states(game: Game) -> Game:
    """Returns the same game, played on OpenSpiel's states so that the policy can read them."""
    if not isinstance(game, StateGame):
        raise UsageError(f"{game.name} has no OpenSpiel form. Pass the policy as a function.")
    if isinstance(game, OpenSpielGame) and game.holdem:
        return game.on_states()  # The tensor does not tell the order in which the cards came.
    return SpielGame.of(game)


class _SpielMember(ExternalMember, StatePolicy):
    batches_to_repeat = 3  # more would be slow, and the probing episodes catch sampling too

    def __init__(
        self, policy: Any, name: str, context: GameContext, states: _States, seat: int
    ) -> None:
        super().__init__(name, context, seat)
        self._policy, self._states = policy, states
        self._is_probed = False

    @property
    def is_suit_symmetric(self) -> bool:
        return getattr(self._policy, "is_suit_symmetric", False) is True

    def ask(self, observations: Observations) -> Floats:
        if isinstance(observations, HandObservations) and not self._is_probed:
            self._is_probed = True  # Only the judge of flops asks so, and a match needs no test.
            _require_one_answer_per_infoset(self.context, {self.seat: self})
        if isinstance(observations, KeyedObservations):
            states = [self._states[self.seat, number] for number in observations.infosets.tolist()]
        else:
            states = list(map(self.state_of, observations.features))
        return self.at_states(states, observations.legal)

    def at_states(self, states: Sequence[State], legal: Bools) -> Floats:
        probabilities = np.zeros(legal.shape)
        for row, state in enumerate(states):
            try:
                answer = dict(self._policy.action_probabilities(state))
                if not answer:
                    raise LookupError("it lists no action")
            except Exception as error:
                problem = f"has no answer ({type(error).__name__}: {error!s:.200})"
                self.refuse(problem, self.infoset_at(state), f"Was it made for {state.get_game()}?")
            for action, probability in answer.items():
                if 0 <= action < legal.shape[1]:
                    probabilities[row, action] = float(probability)
                elif probability:
                    problem = f"puts weight on the illegal action {action}"
                    self.refuse(problem, self.infoset_at(state))
        return self.checked(probabilities, legal, lambda row: self.infoset_at(states[row]))

    def infoset_at(self, state: State) -> str:
        return super().infoset_at(getattr(state, "inner", state))


def openspiel_profile(policy: Any, name: str, context: GameContext) -> Profile:
    game, tree = context.game, context.tree
    assert isinstance(game, StateGame)  # `on_spiel_states` has seen to that
    made_for = getattr(policy, "game", None)
    if isinstance(made_for, pyspiel.Game) and _sizes(made_for) != _sizes(game.spiel):
        raise UsageError(f"The policy {name} was made for {made_for}, and not for {game.name}.")
    walked = one_state_each(game.spiel.new_initial_state(), tree) if tree else ()
    states = {(seat, infoset): state for seat, infoset, state in walked}
    make = partial(_SpielMember, policy, name, context, states)
    profile = profile_from(context, make)
    if context.is_exact:
        _require_one_answer_per_infoset(context, {seat: make(seat) for seat in SEATS})
    return profile


def _sizes(game: pyspiel.Game) -> tuple[int, int]:
    return game.num_distinct_actions(), game.max_chance_outcomes()


def _require_one_answer_per_infoset(context: GameContext, members: dict[int, _SpielMember]) -> None:
    """Refuses a policy that tells an infoset's states apart: an exact result asks at only one."""
    rng, game = np.random.default_rng(0), context.game
    assert isinstance(game, StateGame)
    for _ in range(_PROBE_EPISODES):
        state = game.spiel.new_initial_state()
        while (seat := game.apply_chance(state, rng.random)) != TERMINAL:
            if context.tree:
                seen: Observations = KeyedObservations.after(context.tree, state.history())
            else:
                seen = RawObservations.of_state(game, state, seat)
            member = members.get(seat)
            if (
                member
                and abs(member.at_states([state], seen.legal) - member.ask(seen)).max() > 1e-5
            ):
                member.refuse(
                    "plays differently at states that look alike to the seat",
                    member.infoset_at(state),
                    "Either it samples its action, and should return probabilities, or it "
                    "reads what is hidden (in Dark Hex, anything that the tensor lacks).",
                )
            state.apply_action(int(rng.choice(state.legal_actions())))
