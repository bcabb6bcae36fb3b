"""Works out what a rummy player sees in each card: whether it is in a meld, or could soon be."""

import itertools
import math
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Bools, Floats
from nrmdo.networks.layers import constant

_UNSEEN, _HELD, _GONE = range(3)
_PARTNERS = (1, 2), (2, 3), (3, 4)  # The pairs of neighbours that make a run with the card.
_NEAR = 5  # The card itself, and then two neighbours below it and two above.


class Melds(nn.Module):
    """Looks each card up in a table, by what is held and what is gone in its suit and its rank."""

    width = 16

    table: Tensor  # [codes, width / 2]
    digits: Tensor  # [6 * planes] turns what a card sees into its code.
    beyond: Tensor  # [cards, 1] counts the neighbours beyond the suit's end as gone.

    def __init__(self, suits: int, planes: int, in_suit: Bools) -> None:
        """`in_suit` [cards, 5] says which of each card's neighbours exist."""
        super().__init__()
        powers, digits = 3 ** np.arange(_NEAR), np.zeros((_NEAR + 1, planes))
        # The counts of the rank come halved.
        digits[:, 0] = *(_HELD * powers), 2 * 3**_NEAR
        if planes > 1:
            digits[:, -1] = *(_GONE * powers), 2 * 3**_NEAR * (suits + 1)
        constant(self, "digits", digits.ravel())
        constant(self, "beyond", ~in_suit @ (_GONE * powers[:, None]) + 0.5)
        constant(self, "table", _table(suits))

    def forward(self, cards: Tensor, seen: Tensor, points: Tensor) -> tuple[Tensor, Tensor]:
        """Returns each card's features [N, cards, width], and the hand's deadwood [N, 2]."""
        codes = seen @ self.digits + nn.functional.embedding(cards, self.beyond)[..., 0]
        facts = nn.functional.embedding(codes.long().clamp(0, len(self.table) - 1), self.table)
        facts = torch.cat([facts * points, facts], 2)
        deadwood = (facts[..., 0] * seen[..., 0]).sum(1, keepdim=True)
        return facts, torch.cat([deadwood / 2, (deadwood + 0.1).abs().log()], 1)


@cache
def _table(suits: int) -> Floats:
    counts = range(suits + 1)
    cases = itertools.product(counts, counts, itertools.product(range(3), repeat=_NEAR))
    return np.array([_facts(suits, gone, held, near[::-1]) for gone, held, near in cases], "f4")


def _facts(suits: int, gone: int, held: int, near: tuple[int, ...]) -> list[float]:
    """Describes a card as if it were in the hand. `gone` and `held` count the cards of its rank."""
    mates = held - (near[0] == _HELD)
    unseen_mates = max(suits - 1 - mates - gone + (near[0] == _GONE), 0)
    states = [{near[a], near[b]} for a, b in _PARTNERS]
    in_run, in_set = {_HELD} in states, mates >= 2
    is_deadwood = not (in_run or in_set)
    drawing = [pair for pair, s in zip(_PARTNERS, states, strict=True) if s == {_HELD, _UNSEEN}]
    run_outs = len({card for pair in drawing for card in pair if near[card] == _UNSEEN})
    outs = is_deadwood * (run_outs + unseen_mates * (mates == 1))
    opposing_melds = states.count({_UNSEEN}) + math.comb(unseen_mates, 2)
    has_spare_card = mates > 2 or states.count({_HELD}) > 1
    facts = is_deadwood, in_run, in_run and in_set, has_spare_card
    return [*facts, outs / 2, outs > 0, is_deadwood * run_outs / 2, opposing_melds / 3]
