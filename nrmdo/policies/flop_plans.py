"""Computes a mixture's realization plans in hold'em, one round and a few flops at a time.

Each member counts by its own reach, and is asked only about the decisions that it reaches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Floats, Ints
from nrmdo.exact.poker.flops import Flops, suit_keys
from nrmdo.games.game import Game
from nrmdo.games.holdem.rules import ACTIONS
from nrmdo.kernels import kernel
from nrmdo.policies.holdings import HandObservations, Holdings, joint_keys
from nrmdo.policies.observations import first_of_each
from nrmdo.policies.policy import Member, Mixture

_CHUNK = 16_384  # observations in one call of a policy
_KEPT_OUTPUTS = 48  # networks


class Opening(NamedTuple):
    """Holds one seat's members, and how each of them plays before the flop."""

    seat: int
    members: tuple[Member, ...]
    plans: Floats  # [members, hands, the opening's sequences] each times the member's weight
    kinds: Ints  # [hands] equal for hands with which every member opens alike


def opening_of(game: Game, flops: Flops, seat: int, mixture: Mixture, symmetric: bool) -> Opening:
    classes = flops.hand_classes if symmetric else np.arange(len(flops.hands))
    hands = np.unique(classes, return_index=True)[1]
    holdings = Holdings(game, flops, hands, np.empty((len(hands), 0), np.int64))
    played = np.flatnonzero(mixture.weights > 0)
    members = tuple(mixture.members[number] for number in played)
    plans = np.zeros((len(members), len(hands), flops.decisions[seat].sequence_count(False)))
    plans[:, :, 0] = mixture.weights[played, None]
    for member, plan in zip(members, plans, strict=True):
        _add_round(member, holdings, seat, False, plan, plan)
    by_class = plans.transpose(1, 0, 2).reshape(len(hands), -1)
    kinds = np.unique(by_class, axis=0, return_inverse=True)[1].ravel()
    return Opening(seat, members, plans[:, classes], kinds[classes])


def without_suit_repeats(holdings: Holdings) -> tuple[Holdings, Ints]:
    """Returns one holding of each class up to a renaming of suits, and each one's row in those."""
    flops = holdings.flops
    keys = suit_keys(flops.hands[holdings.hands], holdings.boards, flops.rules.suits)
    firsts, rows = first_of_each(keys)
    return holdings[firsts], rows


def flop_plans(opening: Opening, holdings: Holdings) -> tuple[Floats, Ints]:
    """Returns the mixture's plans [rows, sequences], and [H] the row of each holding."""
    rows: Ints = np.arange(len(holdings.hands))
    own_keys = (member.holding_keys(holdings) for member in opening.members)
    distinct_keys = {id(keys): keys for keys in own_keys}.values()
    if (keys := joint_keys([opening.kinds[holdings.hands], *distinct_keys])) is not None:
        firsts, rows = first_of_each(keys)
        holdings = holdings[firsts]
    own = holdings.flops.decisions[opening.seat]
    plans = np.zeros((len(holdings.hands), own.sequence_count(True)))
    for member, by_hand in zip(opening.members, opening.plans, strict=True):
        before = by_hand.take(holdings.hands, axis=0)
        plans[:, : before.shape[1]] += before
        _add_round(member, holdings, opening.seat, True, before, plans)
    return plans, rows


def _add_round(
    member: Member, holdings: Holdings, seat: int, on_flop: bool, before: Floats, plans: Floats
) -> None:
    """Adds the member's sequences of one round to `plans`, given its plans `before` that round."""
    own = holdings.flops.decisions[seat]
    firsts = own.firsts(on_flop)
    frontier: Sequence[Array] = _reached(before, firsts, own.last_sequence[own.nodes[firsts]])
    while len(frontier[0]):
        following = []
        for start in range(0, len(frontier[0]), _CHUNK):
            rows, decisions, reach = (part[start : start + _CHUNK] for part in frontier)
            answer = member.probabilities(HandObservations(holdings, seat, rows, decisions))
            by_action = np.ascontiguousarray(answer.T)
            following.append(_advance(own.following, rows, decisions, reach, by_action, plans))
        frontier = tuple(map(np.concatenate, zip(*following, strict=True)))
    # Members that choose among a population share its networks, whose outputs are worth keeping.
    if not member.parts or len(holdings.outputs) > _KEPT_OUTPUTS:
        holdings.outputs.clear()


@kernel
def _reached(plans: Floats, decisions: Ints, sequences: Ints) -> tuple[Ints, Ints, Floats]:
    """Returns the row, the decision and the reach of each pair whose reach is above 0."""
    most, count = len(plans) * len(decisions), 0
    rows, reached, reach = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    for row in range(len(plans)):
        for k, decision in enumerate(decisions):
            rows[count], reached[count], reach[count] = row, decision, plans[row, sequences[k]]
            count += reach[count] > 0
    return rows[:count], reached[:count], reach[:count]


@kernel
def _advance(
    following: Ints,
    rows: Ints,  # [K]
    decisions: Ints,  # [K]
    reach: Floats,  # [K]
    probabilities: Floats,  # [3, K]
    plans: Floats,
) -> tuple[Ints, Ints, Floats]:
    """Splits each pair's reach among its actions. Returns the pairs that those lead to."""
    most, count = len(ACTIONS) * len(rows), 0
    next_rows, reached, flows = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    for k, row in enumerate(rows):
        decision, total = decisions[k], 0.0
        for action in range(len(ACTIONS)):
            total += probabilities[action, k]
        unit = reach[k] / total
        for action in range(len(ACTIONS)):
            flow = unit * probabilities[action, k]
            plans[row, 1 + len(ACTIONS) * decision + action] += flow
            next_rows[count], reached[count], flows[count] = row, following[decision, action], flow
            count += (flow > 0) & (reached[count] >= 0)
    return next_rows[:count], reached[:count], flows[:count]
