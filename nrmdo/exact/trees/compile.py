"""Compiles a game into a tree, by visiting each of its histories once."""

import hashlib
import random
import statistics
from array import array
from contextlib import suppress

import numpy as np
from scipy import sparse

from nrmdo.arrays import SEATS, Floats
from nrmdo.exact.form import Infosets
from nrmdo.exact.trees.histories import Histories, perfect_information_value
from nrmdo.exact.trees.tree import Tree, Views, payoffs_of
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.games.openspiel.loading import silenced
from nrmdo.games.payoffs import offset
from nrmdo.games.states import CHANCE, TERMINAL, State, StateGame, zero_sum_return

MAX_VIEW_BYTES = 400_000_000  # for each seat's features and legal masks
_PROBES, _FEW_PROBES = 2000, 100


class NotCompilable(Exception):
    """Says why a game has no tree. The message is a phrase that follows the game's name."""


def compile_game(game: StateGame, max_histories: int) -> Tree:
    if game.samples_chance:
        raise NotCompilable("samples its chance events, which cannot be listed")
    walk = _Walk(game, skips_impossible=True).finish(max_histories)
    if walk.has_skipped:
        # OpenSpiel's tools visit outcomes of probability 0, and saved tables have rows for the
        # infosets behind them. So the tree keeps them, unless the game cannot play them.
        with suppress(Exception), silenced():
            whole = _Walk(game, skips_impossible=False).finish(max_histories)
            if np.isfinite(whole.returns).all():
                return whole.tree()
    return walk.tree()


def _clearly_exceeds(walk: "_Walk", histories: int) -> bool:
    """Judges by Knuth's unbiased estimate of a tree's size, from random playouts."""
    choose, estimates, total = random.Random(0).choice, [], 0
    first_actions = [action for action, _ in walk.outcomes(None)]
    for _ in range(_PROBES):
        state, level, size = walk.game.new_state(), 1, 1
        while (mover := state.current_player()) != TERMINAL:
            if mover != CHANCE:
                actions = state.legal_actions()
            else:
                actions = first_actions if size == 1 else [a for a, _ in walk.outcomes(state)]
            level *= len(actions)
            size += level
            # By Markov's inequality, the mean is rarely ten times the truth.
            if total + size > 10 * histories * _PROBES:
                return True
            state.apply_action(choose(actions))
        estimates.append(size)
        total += size
        if len(estimates) == _FEW_PROBES and 1000 * total < histories * _FEW_PROBES:
            return False  # It looks tiny, and the walk keeps to the limit anyway.
    return statistics.fmean(estimates) - 4 * statistics.stdev(estimates) / _PROBES**0.5 > histories


def _digest(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=16).digest()


class _SeatWalk:
    """Collects one seat's infosets, and checks that they can carry exact results."""

    def __init__(self, game: StateGame) -> None:
        self.game = game
        self.numbers: dict[bytes, int] = {}
        self.first, self.parent, self.action = array("i", [1]), array("i"), array("i", [-1])
        self.features = bytearray()

    def add_infoset(self, key: bytes, parent: int, features: Floats, actions: list[int]) -> int:
        number = self.numbers.setdefault(key, len(self.numbers))
        seen = features.astype(np.float32, copy=False).tobytes()
        if number == len(self.parent):
            self.parent.append(parent)
            self.action.extend(actions)
            self.first.append(len(self.action))
            self.features += seen
            if number * (len(seen) + self.game.action_count) > MAX_VIEW_BYTES:
                raise NotCompilable("has more observations than fit in memory")
        elif parent != self.parent[number]:
            is_mapped = isinstance(self.game, SpielGame) and self.game.maps_actions
            advice = ". Leave out action_mapping=True, which only adds copies of a call" * is_mapped
            raise NotCompilable(f"lacks perfect recall{advice}")
        elif (
            seen != self.features[number * len(seen) : (number + 1) * len(seen)]
            or actions != self.action[self.first[number] : self.first[number + 1]].tolist()
        ):
            raise NotCompilable("shows a seat different things within one information state")
        return number

    def infosets(self) -> Infosets:
        first, parent, action = map(np.array, (self.first, self.parent, self.action))
        return Infosets.without_clones(first, action, parent)

    def views(self) -> Views:
        count = len(self.parent)
        legal = np.zeros((count, self.game.action_count), bool)
        legal[np.arange(count).repeat(np.diff(self.first)), self.action[1:]] = True
        features = np.frombuffer(self.features, np.float32)
        return Views(features.reshape(count, self.game.feature_count), legal, np.array(self.first))


class _Walk:
    """Visits the histories depth first, without recursion, since games can be very deep.

    Saved tables rely on the order in which this meets the infosets. See docs/runs.md.
    """

    def __init__(self, game: StateGame, skips_impossible: bool) -> None:
        self.game, self.skips_impossible, self.has_skipped = game, skips_impossible, False
        self.seats = [_SeatWalk(game) for _ in SEATS]
        self.size, self.depth = 1, 0
        # Per node in the order of the visits; and per node in the order of their numbers.
        self.visits, self.returns = array("i"), array("d")
        self.action, self.chance = array("i", [-1]), array("d", [1.0])
        self.leaves, self.leaf_reaches = array("i"), array("d")
        # (node, state before its action, chance's reach, decisions, sequences, what each has seen)
        self.pending = [(0, game.new_state(), 1.0, 0, (0, 0), (b"", b""))]

    def finish(self, max_histories: int) -> "_Walk":
        too_large = NotCompilable(f"has more than {max_histories:,} histories")
        if _clearly_exceeds(self, max_histories):
            raise too_large
        while self.pending:
            self.visit_next()
            if self.size > max_histories:
                raise too_large
        return self

    def outcomes(self, state: State | None) -> list[tuple[int, float]]:
        """Returns the chance outcomes to visit at a state. None stands for the initial state."""
        if state is None:
            listed = list(zip(*(part.tolist() for part in self.game.first_outcomes), strict=True))
        else:
            listed = state.chance_outcomes()
        kept = [outcome for outcome in listed if outcome[1] > 0 or not self.skips_impossible]
        self.has_skipped |= len(kept) < len(listed)
        return kept

    def visit_next(self) -> None:
        node, state, reach, decisions, sequences, seen = self.pending.pop()
        if node:
            state = state.child(self.action[node])
        mover, infoset = state.current_player(), -1
        actions: list[int] = []
        paid = mover == TERMINAL or (self.game.pays_early and mover != CHANCE)
        self.returns.append(zero_sum_return(state) if paid else 0.0)
        if mover == TERMINAL:
            self.depth = max(self.depth, decisions)
            self.leaves.extend(sequences)
            self.leaf_reaches.append(reach)
        elif mover == CHANCE:
            for action, probability in self.outcomes(state if node else None):
                child = self.size + len(actions)
                self.pending.append((child, state, reach * probability, decisions, sequences, seen))
                self.chance.append(probability)
                actions.append(action)
        else:
            actions, seat_walk = state.legal_actions(), self.seats[mover]
            if self.game.names_infosets:
                key = _digest(state.information_state_string(mover).encode())
            else:  # a seat knows all that it has observed and done
                views = (self.game.read_features(state, seat).tobytes() for seat in SEATS)
                seen = (_digest(seen[0] + next(views)), _digest(seen[1] + next(views)))
                key = seen[mover] + sequences[mover].to_bytes(4)
            features = self.game.read_features(state, mover)
            infoset = seat_walk.add_infoset(key, sequences[mover], features, actions)
            for n in range(len(actions)):
                sequence = seat_walk.first[infoset] + n
                after = (sequences[0], sequence) if mover else (sequence, sequences[1])
                self.pending.append((self.size + n, state, reach, decisions + 1, after, seen))
                self.chance.append(1.0)
        self.visits.extend((node, mover, infoset, self.size, len(actions)))
        self.action.extend(actions)
        self.size += len(actions)

    def tree(self) -> Tree:
        visits = np.array(self.visits).reshape(-1, 5)
        order = np.argsort(visits[:, 0])
        mover, infoset, first_child, width = (visits[order, column] for column in range(1, 5))
        action, chance, returns = map(np.array, (self.action, self.chance, self.returns))
        histories = Histories(mover, infoset, first_child, width, action, chance, returns[order])
        shape = [len(seat.action) for seat in self.seats]
        rows, columns = np.array(self.leaves).reshape(-1, 2).T
        paid = returns[visits[:, 1] == TERMINAL]
        shift = offset(paid, perfect_information_value(histories))
        entries = np.array(self.leaf_reaches) * (paid - shift)
        matrix = sparse.csr_array((entries, (rows, columns)), tuple(shape))
        infosets = tuple(seat.infosets() for seat in self.seats)
        views = tuple(seat.views() for seat in self.seats)
        return Tree(histories, infosets, views, payoffs_of(matrix), self.depth, shift)
