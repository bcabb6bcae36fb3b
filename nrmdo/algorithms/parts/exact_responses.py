"""Expanding populations with exact best responses."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Memory
from nrmdo.arrays import SEATS, Bools, Floats, PerSeat, Rng, by_seat
from nrmdo.exact.form import Infosets, SequenceForm
from nrmdo.exact.sequence_form import uniform_plan
from nrmdo.play.arena import Arena
from nrmdo.policies.policy import Member, Mixture
from nrmdo.policies.table import TablePolicy, table_policy
from nrmdo.solvers import best_response as exact


def profile_of(form: SequenceForm, tables: Iterable[Floats]) -> PerSeat[Mixture]:
    return tuple(Mixture.of(table_policy(form, seat, table)) for seat, table in enumerate(tables))


def target_plans(arena: Arena, profile: PerSeat[Mixture], memory: Memory) -> PerSeat[Floats]:
    """What the oracles answer: the output, unless the meta-solver has named a target."""
    if "target_0" in memory:
        return tuple(memory[f"target_{seat}"] for seat in SEATS)
    return arena.plans(profile)


def starting_choice(form: SequenceForm, seat: int, start: str, rng: Rng) -> Bools:
    if start == "uniform_response":
        return exact.best_response(form, seat, uniform_plan(form.infosets[1 - seat]))
    return exact.first_choice(form.infosets[seat], rng if start == "random" else None)


def first_lacking(
    infosets: Infosets, choices: Iterable[Bools], population: Sequence[Member]
) -> Member | None:
    known = {member.fingerprint for member in population}
    members = (TablePolicy.of(exact.canonical(infosets, choice)) for choice in choices)
    return next((member for member in members if member.fingerprint not in known), None)


def _nodes(
    form: SequenceForm, plans: PerSeat[Floats], last: Iteration, start: str
) -> dict[str, int]:
    if not last.number and start != "uniform_response":
        return {"nodes": 0}
    return {"nodes": exact.both_responses_nodes(form, plans)}


@dataclass(frozen=True)
class NewPolicies:
    """A best response joins if the population lacks it. With `novel`, ties are searched for one."""

    arena: Arena
    start: str
    novel: bool = False

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        form, plans, newcomers = self.arena.form, self.arena.plans(last.profile), []
        for seat, population in enumerate(last.populations):
            choices: Iterable[Bools]
            if not population:
                choices = [starting_choice(form, seat, self.start, rng)]
            elif self.novel:
                used = np.sum([self.arena.plan(seat, member) for member in population], axis=0)
                likeliest = exact.novel_response(form, seat, plans[1 - seat], used)
                choices = itertools.chain(
                    [likeliest], exact.all_responses(form, seat, plans[1 - seat])
                )
            else:
                choices = [exact.best_response(form, seat, plans[1 - seat])]
            member = first_lacking(form.infosets[seat], choices, population)
            newcomers.append((member,) if member else ())
        return Expansion(tuple(newcomers), spent=_nodes(form, plans, last, self.start))


@dataclass(frozen=True)
class NewActions:
    """A best response joins if it has an action that is not yet allowed.

    The findings are the allowed sequences, which the meta-solver must keep in its memory.
    """

    arena: Arena
    start: str
    novel: bool = False  # break ties towards actions that are not yet allowed
    on_path: bool = False  # SDO: allow only the sequences that the response really plays

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        plans = target_plans(self.arena, last.profile, last.memory)
        found = self.respond(plans, last.memory, rng)
        return replace(found, spent=_nodes(self.arena.form, plans, last, self.start))

    def respond(self, plans: PerSeat[Floats], memory: Memory, rng: Rng) -> Expansion:
        form, newcomers, findings = self.arena.form, [], {}
        for seat, infosets in enumerate(form.infosets):
            other_plan, allowed = plans[1 - seat], memory.get(f"allowed_{seat}")
            if allowed is None:
                allowed = np.zeros(len(infosets.move), bool)
                choice = starting_choice(form, seat, self.start, rng)
            elif self.novel:
                tie = float(memory.get("tie", [exact.LP_PRECISION])[0])
                choice = exact.novel_response(form, seat, other_plan, allowed, tie)
            else:
                choice = exact.best_response(form, seat, other_plan)
            actions = choice
            if self.on_path:
                tree = self.arena.compiled
                nodes = tree.walk(by_seat(seat, choice, other_plan > 0)).nodes
                met = tree.infosets_among(nodes, seat)
                actions = choice & np.r_[True, met[infosets.owners()]]
            is_new = (actions & ~allowed).any()
            newcomers.append((table_policy(form, seat, choice),) if is_new else ())
            findings[f"allowed_{seat}"] = allowed | actions
        return Expansion(tuple(newcomers), findings)
