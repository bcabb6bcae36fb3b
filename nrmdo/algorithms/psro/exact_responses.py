"""Expands the populations of DO and ADO with exact best responses."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.algorithms.parts import exact_responses as shared
from nrmdo.algorithms.parts.symmetry.mirror import Mirror
from nrmdo.arrays import Bools, Rng
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers import best_response as exact


@dataclass(frozen=True)
class ExactResponses:
    """Adds each best response that its population lacks. `novel` searches tied ones for that."""

    context: GameContext
    start: str
    novel: bool = False
    mirror: Mirror | None = None  # With a shared population, only seat 0 responds.

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        form, plans, newcomers = self.context.form, self.context.plans(last.profile), []
        for seat, population in enumerate(last.populations[: 1 if self.mirror else 2]):
            choices: Iterable[Bools]
            if not population:
                choices = [shared.starting_choice(form, seat, self.start, rng)]
            elif self.novel:
                used = np.sum([self.context.plan(seat, member) for member in population], axis=0)
                likeliest = exact.novel_response(form, seat, plans[1 - seat], used)
                tied = exact.all_responses(form, seat, plans[1 - seat])
                choices = itertools.chain([likeliest], tied)
            else:
                choices = [exact.best_response(form, seat, plans[1 - seat])]
            member = shared.first_new_member(form.infosets[seat], choices, population)
            newcomers.append((member,) if member else ())
        spent = shared.expansion_nodes(form, plans, last, self.start)
        if self.mirror:
            return Expansion(
                self.mirror.shared([*newcomers, ()]), spent={"nodes": spent["nodes"] // 2}
            )
        return Expansion(tuple(newcomers), spent=spent)
