"""Restricts a game to some actions at each infoset. Every exact solver takes the result."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, Ints, PerSeat
from nrmdo.exact.form import Infosets, Masks, SequenceForm
from nrmdo.exact.sequence_form import by_move, to_table
from nrmdo.exact.treeless import Treeless
from nrmdo.exact.trees.histories import Histories
from nrmdo.exact.trees.tree import Tree, Views, payoffs_of
from nrmdo.restricted.treeless_mask import MaskedTreeless

Form = TypeVar("Form", bound=SequenceForm, covariant=True)


@dataclass(frozen=True, eq=False)
class Restriction(Generic[Form]):
    form: Form
    sequences: PerSeat[Ints]  # the full game's number for each sequence
    _outside: PerSeat[Floats]  # the full game's table at the infosets that this game lacks

    def to_full_game(self, seat: int, table: Floats) -> Floats:
        """Returns the table for the full game. It is uniform at the infosets that a tree lost."""
        full = self._outside[seat].copy()
        full[self.sequences[seat]] = table
        return full


def with_defaults(infosets: Infosets, allowed: Bools) -> Bools:
    """Returns `allowed`, plus the first action of each infoset at which it allows none."""
    firsts, mask = infosets.first[:-1], allowed.copy()
    mask[0] = mask[firsts[~np.logical_or.reduceat(allowed, firsts)]] = True
    return mask


def restrict(form: SequenceForm, masks: Masks) -> Restriction[SequenceForm]:
    """Keeps what the masks can reach. They must leave an action at every infoset."""
    if isinstance(form, Tree):
        return restrict_tree(form, masks)
    assert isinstance(form, Treeless)
    masked = MaskedTreeless(form, masks)
    outside = tuple(np.broadcast_to(0.0, len(infosets.move)) for infosets in form.infosets)
    return Restriction(masked, masked.sequences, outside)


def restrict_tree(tree: Tree, masks: Masks) -> Restriction[Tree]:
    reached = tree.walk(masks)
    met = [tree.infosets_among(reached.nodes, seat) for seat in SEATS]
    seats = [_restrict_seat(tree.infosets[s], tree.views[s], masks[s], met[s]) for s in SEATS]
    histories = Histories._make(field[reached.nodes] for field in tree.histories)
    for seat in SEATS:
        moves_here = histories.mover == seat
        histories.infoset[moves_here] = _renumbering(met[seat])[histories.infoset[moves_here]]
    histories = histories._replace(first_child=_offsets(reached.widths)[:-1], width=reached.widths)
    infosets, views, sequences, moves, outside = zip(*seats, strict=True)
    payoffs = payoffs_of(tree.matrix(0)[moves[0]][:, moves[1]])
    smaller = Tree(histories, infosets, views, payoffs, tree.depth, tree.offset)
    return Restriction(smaller, sequences, outside)


def _restrict_seat(
    full: Infosets, views: Views, mask: Bools | None, met: Bools
) -> tuple[Infosets, Views, Ints, Ints, Floats]:
    """Returns the seat's infosets and views, its kept sequences and moves, and `_outside`."""
    owners = full.owners()
    inside = np.r_[True, met[owners]]
    kept = inside if mask is None else inside & mask
    kept_moves = by_move(full, kept) > 0
    widths = np.bincount(owners[kept[1:]], minlength=len(met))[met]
    move_widths = np.diff(kept_moves.cumsum()[full.first_move - 1])[met]
    moves = _renumbering(kept_moves)
    first, first_move, parent = _offsets(widths), _offsets(move_widths), moves[full.parent[met]]
    infosets = Infosets(first, full.action[kept], moves[full.move[kept]], first_move, parent)
    legal = np.zeros((len(widths), views.legal.shape[1]), bool)
    legal[infosets.owners(), infosets.action[1:]] = True
    outside = to_table(full, np.zeros(len(kept))) * ~inside
    seen = Views(views.features[met], legal, infosets.first)
    return infosets, seen, np.flatnonzero(kept), np.flatnonzero(kept_moves), outside


def _renumbering(kept: Bools) -> Ints:
    return kept.cumsum(dtype=np.int32) - 1


def _offsets(widths: Ints) -> Ints:
    return np.r_[1, 1 + widths.cumsum()].astype(np.int32)
