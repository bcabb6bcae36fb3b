"""Expands the restricted game of XDO and its relatives with exact best responses."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.algorithms.parts.exact_responses import (
    expansion_nodes,
    starting_choice,
    with_first_members,
)
from nrmdo.arrays import Bools, Floats, PerSeat, Rng, by_seat
from nrmdo.policies.table import table_policy
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers import best_response as exact


@dataclass(frozen=True, eq=False)
class MaskMemory:
    allowed: PerSeat[Bools] = ()  # [sequences]
    target: PerSeat[Floats] = ()  # the plans that the oracles answer, if not the output's
    tie: float = 0.0  # how near to the best a novel action must be, after an inexact solution


@dataclass(frozen=True)
class NewActions:
    """Adds each best response that plays an action which is not yet allowed.

    The expansion's `findings` are the allowed sequences. The meta-solver must keep them in a
    `MaskMemory`.
    """

    context: GameContext
    start: str
    novel: bool = False  # break ties towards actions that are not yet allowed
    on_path: bool = False  # SDO: allow only the sequences that the response really plays
    random_ties: bool = False

    def begin(self, first: Iteration, rng: Rng) -> Iteration:
        """Allows the actions that the user's first members play."""
        first, allowed = with_first_members(self.context.form, self.start, first, rng), []
        for seat, members in enumerate(first.populations):
            played = (self.context.plan(seat, member) > 0 for member in members)
            allowed.append(reduce(np.logical_or, played))
        return replace(first, memory=MaskMemory(tuple(allowed)))

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        memory = last.recall(MaskMemory)
        plans = memory.target or self.context.plans(last.profile)
        found = self.respond(plans, memory, rng)
        return replace(found, spent=expansion_nodes(self.context.form, plans, last, self.start))

    def respond(self, plans: PerSeat[Floats], memory: MaskMemory, rng: Rng) -> Expansion:
        form, newcomers, findings = self.context.form, [], []
        for seat, infosets in enumerate(form.infosets):
            other_plan = plans[1 - seat]
            allowed = memory.allowed[seat] if memory.allowed else np.zeros(len(infosets.move), bool)
            if not memory.allowed:
                choice = starting_choice(form, seat, self.start, rng)
            elif self.novel:
                tie = memory.tie or exact.LP_PRECISION
                choice = exact.novel_response(form, seat, other_plan, allowed, tie)
            elif self.random_ties:
                choice = exact.random_response(form, seat, other_plan, rng)
            else:
                choice = exact.best_response(form, seat, other_plan)
            actions = choice
            if self.on_path:
                tree = self.context.compiled
                nodes = tree.walk(by_seat(seat, choice, other_plan > 0)).nodes
                reached = tree.infosets_among(nodes, seat)
                actions = choice & np.r_[True, reached[infosets.owners()]]
            is_new = (actions & ~allowed).any()
            newcomers.append((table_policy(form, seat, choice),) if is_new else ())
            findings.append(allowed | actions)
        return Expansion(tuple(newcomers), tuple(findings))
