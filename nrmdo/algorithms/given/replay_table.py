"""A best response that learns a table of action values from all the episodes played so far.

Each episode was played by one member, but counts for all of them. For each member it is weighted
by the probability that this member would have made the same moves. So the same episodes give the
best response to any mixture, and what each member earns against that response. No more is needed
than the episodes and the members' own policies. An infoset's number is only a key.
"""

from dataclasses import dataclass, field

import numpy as np

from nrmdo.arrays import Floats, Ints, sign
from nrmdo.kernels import kernel
from nrmdo.rollouts.trajectories import Episodes

_END = -1  # what follows the seat's last decision
_BEGINNING = -1  # what comes before its first


@dataclass(frozen=True, eq=False)
class ReplayTable:
    """Sums up a seat's distinct transitions, in the order of their infosets and actions."""

    transitions: Ints = field(
        default_factory=lambda: np.zeros((0, 3), np.int64)
    )  # infoset, action, next infoset
    visits: Floats = field(
        default_factory=lambda: np.zeros((0, 0), np.float32)
    )  # [transitions, members]
    rewards: Floats = field(
        default_factory=lambda: np.zeros((0, 0), np.float32)
    )  # weighted likewise

    def with_episodes(
        self,
        episodes: Episodes,
        seat: int,  # of the response
        sequences: Ints,  # [N] the row of `likelihoods` for each of the members' decisions
        likelihoods: Floats,  # [sequences, members] each member's probability of that action
        drawn_with: Floats,  # [members] each one's probability of playing an episode
    ) -> "ReplayTable":
        ours, theirs = episodes.decisions[seat], episodes.decisions[1 - seat]
        infosets, count = ours.observations.arrays()["infosets"], len(episodes.returns)
        # Each episode gets one more transition, from its beginning to the seat's first decision.
        firsts = ours.episodes.searchsorted(np.arange(count))
        before = sign(seat) * episodes.returns - np.bincount(ours.episodes, ours.rewards, count)
        sources = np.insert(infosets, firsts, _BEGINNING)
        is_last = np.r_[sources[1:] == _BEGINNING, True]
        following = np.where(is_last, _END, np.roll(sources, -1))
        met = np.c_[sources, np.insert(ours.actions, firsts, 0), following]
        ends = np.where(
            is_last, np.iinfo(np.int32).max, np.roll(np.insert(ours.turns, firsts, 0), -1)
        )

        both = np.concatenate([self.transitions, met]) + 1
        keys = np.ravel_multi_index(tuple(both.T), tuple(both.max(axis=0) + 1))
        _, kept, rows = np.unique(keys, return_index=True, return_inverse=True)
        visits, rewards = np.zeros((2, len(kept), len(drawn_with)))
        if old := len(self.transitions):
            visits[rows[:old]], rewards[rows[:old]] = self.visits, self.rewards
        numbers = np.insert(ours.episodes, firsts, np.arange(count))
        gains = np.insert(ours.rewards, firsts, before)
        moves = theirs.episodes, theirs.turns, sequences
        _add(rows[old:], numbers, ends, gains, *moves, likelihoods, drawn_with, visits, rewards)
        return ReplayTable(both[kept] - 1, visits.astype(np.float32), rewards.astype(np.float32))

    def respond(self, weights: Floats, infosets: int) -> tuple[Ints, Floats]:
        """Returns the best response to that mixture, and [members] what it earns against each.

        The response is an action for each infoset, or -1 where it has never been.
        """
        # A trace of each member settles what to do where only unplayed members lead.
        mixed = (weights + 1e-6).astype(np.float32)
        actions, values = _back_up(
            self.transitions, self.visits @ mixed, self.rewards @ mixed, infosets
        )
        return actions[:-1], _returns(self.transitions, self.visits, self.rewards, actions, values)


@kernel
def _add(
    rows: Ints,  # [T] each transition's row in the sums, episode after episode
    episodes: Ints,  # [T]
    ends: Ints,  # [T] the turn at which it ends
    gains: Floats,  # [T]
    their_episodes: Ints,  # [N] for each decision of the members
    their_turns: Ints,
    their_sequences: Ints,
    likelihoods: Floats,
    drawn_with: Floats,
    visits: Floats,
    rewards: Floats,
) -> None:
    """Weighs a transition by the members' moves up to its end, since later ones only add noise."""
    ratios, move, members = np.ones(len(drawn_with)), 0, range(len(drawn_with))
    for t, row in enumerate(rows):
        if t and episodes[t] != episodes[t - 1]:
            ratios[:] = 1.0
        while (
            move < len(their_turns)
            and their_episodes[move] == episodes[t]
            and their_turns[move] < ends[t]
        ):
            probability = 0.0
            for member in members:
                ratios[member] *= likelihoods[their_sequences[move], member]
                probability += drawn_with[member] * ratios[member]
            for member in members:
                ratios[member] /= probability
            move += 1
        for member in members:
            visits[row, member] += ratios[member]
            rewards[row, member] += ratios[member] * gains[t]


@kernel
def _back_up(
    transitions: Ints, visits: Floats, rewards: Floats, infosets: int
) -> tuple[Ints, Floats]:
    """Returns each infoset's best action and its value. The last entry is for the beginning."""
    actions, values, total, count = np.full(infosets + 1, -1), np.zeros(infosets + 1), 0.0, 0.0
    for row in range(len(transitions) - 1, -1, -1):  # Later infosets have higher numbers.
        infoset, action, following = transitions[row, 0], transitions[row, 1], transitions[row, 2]
        total += rewards[row] + (0.0 if following == _END else visits[row] * values[following])
        count += visits[row]
        if _begins_action(transitions, row):
            if count > 0 and (actions[infoset] < 0 or total / count >= values[infoset]):
                actions[infoset], values[infoset] = action, total / count
            total = count = 0.0
    return actions, values


@kernel
def _returns(
    transitions: Ints, visits: Floats, rewards: Floats, actions: Ints, values: Floats
) -> Floats:
    """Follows those actions from the beginning, with each member's own frequencies."""
    members, end = visits.shape[1], 0
    reach, returns = np.zeros((len(actions), members), np.float32), np.zeros(members)
    is_reached = np.zeros(len(actions), np.bool_)
    reach[_BEGINNING], is_reached[_BEGINNING] = 1.0, True
    while end < len(transitions):
        start, infoset, action = end, transitions[end, 0], transitions[end, 1]
        end += 1
        while end < len(transitions) and not _begins_action(transitions, end):
            end += 1
        if not is_reached[infoset] or action != actions[infoset]:
            continue
        for member in range(members):
            count = 0.0
            for row in range(start, end):
                count += visits[row, member]
            if count == 0:  # Without an episode for this member, the mixture's value stands in.
                returns[member] += reach[infoset, member] * values[infoset]
                continue
            share = reach[infoset, member] / count
            for row in range(start, end):
                returns[member] += share * rewards[row, member]
                following = transitions[row, 2]
                if following != _END:
                    reach[following, member] += share * visits[row, member]
                    is_reached[following] = True
    return returns


@kernel(inline="always")
def _begins_action(transitions: Ints, row: int) -> bool:
    """Returns whether that row is the first of its infoset and action."""
    is_new_infoset = transitions[row, 0] != transitions[row - 1, 0]
    return row == 0 or is_new_infoset or transitions[row, 1] != transitions[row - 1, 1]
