"""Plays episodes in which a bot has a seat: on OpenSpiel's states, whatever the usual simulator."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyspiel

from nrmdo.arrays import Bools, Floats, Ints, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.encoded import base_of, encoded
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.games.states import StateGame
from nrmdo.policies.observations import KeyedObservations
from nrmdo.policies.policy import Policy, StatePolicy
from nrmdo.policies.table import TreelessTable
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.rollouts.trajectories import PolicyAssignment


def on_openspiel_states(game: Game) -> SpielGame:
    """Returns the same game with its own features, and with OpenSpiel's states in its batches."""
    if isinstance(game := base_of(game), OpenSpielGame):
        return game.on_states()
    if not isinstance(game, StateGame):
        raise UsageError(f"{game.name} has no OpenSpiel form, so no bot can play it.")
    return SpielGame.of(game)


def context_for_bot(config: Config, game: Game) -> GameContext:
    """Returns a context whose own simulator can seat a bot, for those who learn against one."""
    live = {"max_histories": 0, "max_infosets": 0, "shards": 1}
    return GameContext(config.model_copy(update=live), on_openspiel_states(game))


def returns_with_bots(
    assignments: PerSeat[PolicyAssignment], deals: Ints | None, rng: Rng, context: GameContext
) -> Floats:
    """Returns seat 0's return in each episode. This is a task that any worker can run."""
    playable = tuple(
        replace(assignment, policies=[_playable(p, context) for p in assignment.policies])
        for assignment in assignments
    )
    return returns_on(on_openspiel_states(context.game), playable, deals, rng, context)


def returns_on(
    game: Game,
    assignments: PerSeat[PolicyAssignment],
    deals: Ints | None,
    rng: Rng,
    context: GameContext,
) -> Floats:
    """Plays a form of the context's base game. `deals` has each episode's cards, in hold'em."""
    if deals is not None:
        assert isinstance(game, OpenSpielGame)
        game = game.with_deals(deals)
    return LiveSimulator(encoded(game, context.encoding)).returns(assignments, rng)


def _playable(policy: Policy, context: GameContext) -> Policy:
    if isinstance(policy, TreelessTable) and (lazy_form := context.lazy_form):
        policy.form = lambda: lazy_form.form  # A table comes to a worker without its form.
    if context.tree and not isinstance(policy, StatePolicy):
        return _ByInfoset(policy, context.tree)
    return policy


class _ByInfoset(StatePolicy):
    """Finds each state's infoset in the compiled game, which a tabular policy needs."""

    def __init__(self, policy: Policy, tree: Tree) -> None:
        self._policy, self._tree = policy, tree

    def at_states(self, states: Sequence[pyspiel.State], legal: Bools) -> Floats:
        each = [KeyedObservations.after(self._tree, state.history()) for state in states]
        infosets = np.concatenate([seen.infosets for seen in each])
        return self._policy.probabilities(KeyedObservations(each[0].views, infosets))
