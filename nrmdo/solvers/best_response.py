"""Exact best responses. A *choice* marks one sequence at every infoset of a seat."""

from collections.abc import Iterator

import numpy as np

from nrmdo.arrays import SEATS, Array, Bools, Floats, PerSeat, Rng, by_seat
from nrmdo.exact.form import Infosets, SequenceForm
from nrmdo.exact.sequence_form import best_value, by_move, to_plan
from nrmdo.kernels import kernel

# Values this close, as a share of the game's `tie_scale`, are a tie. The first allows for rounding;
# the second for the precision of a linear program, whose equilibria make many actions tie.
ROUNDING = 1e-15
LP_PRECISION = 1e-9


def best_moves(form: SequenceForm, seat: int, other_plan: Floats, tie: float = ROUNDING) -> Bools:
    """Returns [moves] whether a best response may make each move at its infoset."""
    utility = form.utilities(seat, other_plan)
    best_value(form.infosets[seat], utility)
    return _near_best(form.infosets[seat], utility, tie * form.tie_scale)


@kernel
def _near_best(infosets: Infosets, utility: Floats, margin: float) -> Bools:
    first, best = infosets.first_move, np.ones(len(utility), np.bool_)
    for i in range(len(first) - 1):
        top = -np.inf
        for move in range(first[i], first[i + 1]):
            top = max(top, utility[move])
        for move in range(first[i], first[i + 1]):
            best[move] = utility[move] >= top - margin
    return best


@kernel
def choose(infosets: Infosets, options: Bools, cost: Floats) -> Bools:
    """Picks at each infoset the cheapest of `options` [moves]; of equals, the lowest action."""
    first, move = infosets.first, infosets.move
    choice = np.zeros(len(move), np.bool_)
    choice[0] = True
    for i in range(len(first) - 1):
        best = -1
        for s in range(first[i], first[i + 1]):
            if options[move[s]] and (best < 0 or cost[move[s]] < cost[move[best]]):
                best = s
        choice[best] = True
    return choice


def best_response(form: SequenceForm, seat: int, other_plan: Floats) -> Bools:
    options = best_moves(form, seat, other_plan)
    return choose(form.infosets[seat], options, np.zeros(len(options)))


def response_with_bonus(form: SequenceForm, seat: int, other_plan: Floats, bonus: Floats) -> Bools:
    """Returns the best response if each move's utility is higher by its `bonus` [moves]."""
    infosets, utility = form.infosets[seat], form.utilities(seat, other_plan) + bonus
    best_value(infosets, utility)
    options = _near_best(infosets, utility, ROUNDING * form.tie_scale)
    return choose(infosets, options, np.zeros(len(options)))


def random_response(form: SequenceForm, seat: int, other_plan: Floats, rng: Rng) -> Bools:
    """Returns a best response that breaks ties at random, also those between clones."""
    infosets = form.infosets[seat]
    options = best_moves(form, seat, other_plan)[infosets.move]
    without_clones = Infosets.without_clones(infosets.first, infosets.action, infosets.parent)
    return choose(without_clones, options, rng.random(len(options)))


def novel_response(
    form: SequenceForm, seat: int, other_plan: Floats, used: Array, tie: float = LP_PRECISION
) -> Bools:
    """Returns the best response that breaks ties towards the least `used` [sequences] moves."""
    options = best_moves(form, seat, other_plan, tie)
    return choose(form.infosets[seat], options, by_move(form.infosets[seat], used))


def all_responses(form: SequenceForm, seat: int, other_plan: Floats) -> Iterator[Bools]:
    """Yields each deterministic best response once, by going through all combinations of ties."""
    infosets, options = form.infosets[seat], best_moves(form, seat, other_plan, LP_PRECISION)
    first, remaining = infosets.first_move, options.copy()
    owners = np.arange(len(infosets.parent)).repeat(np.diff(first))
    while True:
        choice = choose(infosets, remaining, np.zeros(len(options)))
        yield choice
        played = by_move(infosets, to_plan(infosets, choice))[1:] > 0
        has_more = np.bincount(owners, remaining[1:], len(infosets.parent)) > 1
        can_advance = np.flatnonzero(played & has_more[owners])
        if not len(can_advance):
            return
        later = first[owners[can_advance[-1]] + 1]
        remaining[1 + can_advance[-1]], remaining[later:] = False, options[later:]


def canonical(infosets: Infosets, choice: Bools) -> Bools:
    """Returns the policy with the first action at unreached infosets, so that equals match."""
    played = by_move(infosets, to_plan(infosets, choice))
    return choose(infosets, np.ones(len(played), bool), -played)


def first_choice(infosets: Infosets, rng: Rng | None = None) -> Bools:
    """Chooses the lowest action at every infoset; or, with `rng`, a random one."""
    moves = infosets.first_move[-1]
    return choose(infosets, np.ones(moves, bool), rng.random(moves) if rng else np.zeros(moves))


def response_nodes(form: SequenceForm, seat: int, other_plan: Floats) -> int:
    """Counts the histories that a best response visits: all that the other's plan can reach."""
    return form.nodes_within(by_seat(seat, None, other_plan > 0))


def both_responses_nodes(form: SequenceForm, plans: PerSeat[Floats]) -> int:
    return sum(response_nodes(form, seat, plans[1 - seat]) for seat in SEATS)
