"""Presents both seats' mixtures as one OpenSpiel policy.

OpenSpiel asks for a distribution at each state, so a mixture takes its behavioural form. Each
member counts by its weight, times the probability that it would have made the seat's earlier moves.
"""

from typing import Any

import numpy as np
import pyspiel
from open_spiel.python import policy as spiel_policy

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.errors import UsageError
from nrmdo.exact.sequence_form import to_table
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.encoded import EpisodeEncoder, base_of
from nrmdo.games.game import Game
from nrmdo.games.openspiel.loading import with_defaults
from nrmdo.games.states import StateGame
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Profile

_END = -1  # follows the last action of a history


class _BothSeats(spiel_policy.Policy):
    def __init__(self, game: StateGame) -> None:
        super().__init__(game.spiel, list(SEATS))

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        seat = state.current_player()
        if seat not in SEATS or player_id not in (None, seat):
            return {}
        probabilities = self._legal_probabilities(state, seat).tolist()
        return dict(zip(state.legal_actions(), probabilities, strict=True))

    def _legal_probabilities(self, state: pyspiel.State, seat: int) -> Floats:
        """Returns one probability for each legal action."""
        raise NotImplementedError


class TabulatedPolicy(_BothSeats):
    """Looks a compiled game's states up in the same plans that exploitability was measured on."""

    def __init__(self, game: StateGame, tree: Tree, plans: PerSeat[Floats]) -> None:
        super().__init__(game)
        self._tree = tree
        self._tables = [to_table(tree.infosets[seat], plans[seat]) for seat in SEATS]

    def _legal_probabilities(self, state: pyspiel.State, seat: int) -> Floats:
        infoset = self._tree.histories.infoset[self._tree.node_after(state.history())]
        first = self._tree.infosets[seat].first
        return self._tables[seat][first[infoset] : first[infoset + 1]]


class ReplayedPolicy(_BothSeats):
    """Serves a game without a tree, by replaying each history to weigh the members."""

    def __init__(self, encoded_game: Game, profile: Profile) -> None:
        game = base_of(encoded_game)
        assert isinstance(game, StateGame)
        if game.samples_chance:
            raise UsageError(
                f"{game.name} samples its chance events, so a state's history cannot be replayed, "
                "and a mixture has no OpenSpiel form there. Head-to-head evaluation still works."
            )
        super().__init__(game)
        self._game, self._encoded_game, self._profile = game, encoded_game, profile

    def _legal_probabilities(self, state: pyspiel.State, seat: int) -> Floats:
        observations, taken = self._decisions(state, seat)
        mixture = self._profile[seat]
        support = np.flatnonzero(mixture.weights)
        played = np.array([mixture.members[m].probabilities(observations) for m in support], float)
        with np.errstate(divide="ignore"):  # in logs, since long episodes underflow
            reach = np.log(played[:, np.arange(len(taken)), taken]).sum(axis=1)
        # Where no member would have come, each keeps its weight.
        reach = np.exp(reach - reach.max()) if np.isfinite(reach.max()) else 1.0
        result = ((mixture.weights[support] * reach) @ played[:, -1])[observations.legal[-1]]
        return result / result.sum()

    def _decisions(self, state: pyspiel.State, seat: int) -> tuple[RawObservations, list[int]]:
        """Returns what `seat` saw at each of its decisions so far, and its earlier actions."""
        replay, features, legal, taken = self._game.new_state(), [], [], []
        encoder = EpisodeEncoder(self._encoded_game)
        for action in [*state.history(), _END]:
            if replay.current_player() == seat:
                features.append(encoder.features(replay)[0])
                legal.append(np.isin(range(self._game.action_count), replay.legal_actions()))
                taken.append(action)
                if action != _END:
                    encoder.record(replay, action)
            if action != _END:
                replay.apply_action(action)
        return RawObservations(np.array(features), np.array(legal, bool)), taken[:-1]


def replayed(game: pyspiel.Game, state: pyspiel.State) -> pyspiel.State:
    """Returns the same decision as a state of `game`. A state of another game is refused."""
    if not isinstance(state, pyspiel.State):
        raise UsageError(f"A pyspiel.State is needed, not {state!r:.80}.")
    copy, other_game = game.new_initial_state(), state.get_game()
    fits = _parameters(game) == _parameters(other_game)
    for action in state.history():
        if fits := fits and action in copy.legal_actions():
            copy.apply_action(action)
    if not fits or copy.legal_actions() != state.legal_actions():
        raise UsageError(
            f"That is a state of {other_game}, and the run plays {game}. "
            "Start from run.to_openspiel()[0].new_initial_state()."
        )
    if copy.current_player() not in SEATS:
        raise UsageError("No seat is to move at that state: chance is, or the game is over.")
    return copy


def _parameters(game: pyspiel.Game) -> dict[str, Any]:
    return with_defaults({"name": game.get_type().short_name, **game.get_parameters()})
