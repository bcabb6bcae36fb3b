"""Describes a seat's cards and the board in a way that no renaming of the suits changes."""

import math
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding

from nrmdo.arrays import Floats, Ints
from nrmdo.games.holdem.hands import FLUSH, STRAIGHT_FLUSH
from nrmdo.games.holdem.rules import Holdem
from nrmdo.networks.layers import constant
from nrmdo.networks.torsos.poker.ranking import multisets, numbering, ranking

_FLUSH_CARDS = 5
# Ramps between these shares let one layer draw a sharp line. Most lines lie among the best hands.
_SHARE_KNOTS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.58, 0.66, 0.73, 0.79, 0.84, 0.89, 0.93, 0.96, 0.98, 1)
_LIKELY_KNOTS = (0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.85, 0.93, 1)


class Hands(nn.Module):
    """Reads the cards into a few codes, and spreads those out into a network's features.

    The codes are: the number of the seat's ranks, that of the board's, how many cards of a suit the
    seat holds, its cards towards a flush, the highest of its own among those, and the board's cards
    towards a flush. A flush that can no longer be made counts as 0. With `hand_strength`, the three
    columns of `Ranking.hands` follow, corrected for flushes.
    """

    BOARD = 1  # The place of the board's number among the codes.
    SHARE_BEATEN = 6  # This code puts two hands in the order of a showdown.

    counting: Tensor  # [2 * ranks + 3 * suits, 2 * deck] counts cards by rank and by suit.
    starts: Tensor  # [2 * ranks, 1] says where each rank's terms begin.
    terms: Tensor
    hole_features: Tensor  # [holdings, F]
    board_features: Tensor  # [boards, F]
    slopes: Tensor  # [ramps, codes]
    intercepts: Tensor  # [ramps]
    hands: Tensor
    below_full_house: Tensor
    flush_shares: Tensor  # [(board + 1) ** 2] by the board's size and its cards of one suit.

    def __init__(self, rules: Holdem, hand_strength: bool) -> None:
        super().__init__()
        ranks, hole, board = rules.ranks, rules.hole_cards, sum(rules.board_cards)
        self._rules, self._board, self.has_strength = rules, board, hand_strength
        constant(self, "counting", _counting(rules).T)
        terms = [*numbering(ranks, hole), *numbering(ranks, board)]
        constant(self, "terms", np.concatenate(terms) * 1.0)
        constant(self, "starts", np.cumsum([0, *map(len, terms[:-1])])[:, None])
        constant(self, "hole_features", _rank_features(multisets(ranks, hole), hole))
        constant(self, "board_features", _rank_features(multisets(ranks, board), board))
        steps = range(2, min(hole + board, _FLUSH_CARDS) + 1)
        knots = [(), (), (1, 2), (1, *steps), (0, ranks), range(1, max(board, 2) + 1)]
        if hand_strength:
            knots += [_SHARE_KNOTS, _LIKELY_KNOTS, range(STRAIGHT_FLUSH)]
            ranked = ranking(ranks, rules.suits, hole, board)
            constant(self, "hands", ranked.hands)
            constant(self, "below_full_house", ranked.below_full_house)
            constant(self, "flush_shares", _flush_shares(rules))
        ramps = [(code, *pair) for code, k in enumerate(knots) for pair in pairwise(k)]
        codes, low, high = np.array(ramps, float).T
        constant(self, "slopes", np.eye(len(knots))[codes.astype(int)] / (high - low)[:, None])
        constant(self, "intercepts", low / (low - high))
        self.code_count, self.board_width = len(knots), self.board_features.shape[1]
        self.seat_width = self.hole_features.shape[1] + len(ramps)

    def codes(self, cards: Tensor) -> Tensor:
        """Maps the planes of the hole cards and the board, [N, 2 * deck], to [N, code_count]."""
        ranks, suits = self._rules.ranks, self._rules.suits
        # Each quantity is a row here, since torch is several times slower on narrow columns.
        by_rank, by_suit = (self.counting @ cards.T).split([2 * ranks, 3 * suits])
        terms = _at(self.terms, (by_rank.long() + self.starts).flatten())
        hole, board = terms.view(2, ranks, -1).sum(1).unbind()
        held, shared, best = by_suit.view(3, suits, -1).amax(1).unbind()
        size, mine = by_rank[-1], (best / 2**ranks).floor()
        highest = (best - mine * 2**ranks + 0.75).log().div(math.log(2)).floor() + 1
        needed = _FLUSH_CARDS - self._board + size
        is_live, threatens = mine >= needed, shared + self._rules.hole_cards >= needed
        codes = [hole, board, held, mine * is_live, highest * is_live, shared * threatens]
        if not self.has_strength:
            return torch.stack(codes, 1)
        number = board.long() * len(self.hole_features) + hole.long()
        *shares, category = (_at(column, number) for column in self.hands.unbind())
        flushes = _at(self.flush_shares, (size * (self._board + 1) + shared).long())
        as_flush = _at(self.below_full_house, board.long()) * (1 - flushes * (1 - highest / ranks))
        is_flush, is_above = mine >= _FLUSH_CARDS, category > FLUSH
        shares = [s.where(is_above, as_flush.where(is_flush, s * (1 - flushes))) for s in shares]
        return torch.stack([*codes, *shares, category.maximum(is_flush.float() * FLUSH)], 1)

    def of_seat(self, codes: Tensor) -> list[Tensor]:
        """Returns features that are `seat_width` wide in all."""
        ramps = nn.functional.linear(codes, self.slopes, self.intercepts).clamp(0, 1)
        return [embedding(codes[:, 0].long(), self.hole_features), ramps]

    def of_board(self, codes: Tensor) -> Tensor:
        return embedding(codes[:, 1].long(), self.board_features)


def _at(table: Tensor, indices: Tensor) -> Tensor:
    return table.index_select(0, indices)


def _counting(rules: Holdem) -> Floats:
    """Its columns count the hole cards up to each rank, the board's likewise, and each one's suits.

    The last ones give each suit a number that grows with its cards, and then with the seat's own.
    """
    ranks, suits = np.divmod(np.arange(rules.deck)[:, None], rules.suits)
    up_to, in_suit = ranks <= np.arange(rules.ranks), suits == np.arange(rules.suits)
    hole = [up_to, 0 * up_to, in_suit, 0 * in_suit, in_suit * (2**rules.ranks + 2**ranks)]
    board = [0 * up_to, up_to, 0 * in_suit, in_suit, in_suit * 2**rules.ranks]
    return np.block([hole, board]).astype(float)


def _rank_features(counts: Ints, most: int) -> Floats:
    """Returns the count of each rank, and the ranks from the highest down."""
    at_least = counts[:, ::-1].cumsum(axis=1)
    return np.column_stack([counts, *((at_least > n).mean(axis=1) for n in range(most))]) * 1.0


def _flush_shares(rules: Holdem) -> Floats:
    """Returns the share of holdings that make a flush, for each size of board and of its suit."""
    sizes, hole = range(sum(rules.board_cards) + 1), rules.hole_cards

    def share(size: int, suited: int) -> float:
        left = max(rules.ranks - suited, 0)
        others = max(rules.deck - size - left, 0)
        ways = [math.comb(left, n) * math.comb(others, hole - n) for n in range(hole + 1)]
        return sum(ways[max(_FLUSH_CARDS - suited, 0) :]) / max(sum(ways), 1)

    return np.array([share(size, suited) for size in sizes for suited in sizes])
