"""The exact oracle of PSRO, APSRO and SP-PSRO.

To imitate learning, each update moves a policy the share λ of the way to a best response
(section 6.1 of the SP-PSRO paper). It works on realization plans, and plays no episode.
"""

import math

import numpy as np

from nrmdo.algorithms.parts.exact_responses import first_new_member
from nrmdo.algorithms.psro.declarations import LambdaStepSettings, SpPsroSettings, seeks_nash
from nrmdo.algorithms.psro.exact_bonus import ExactBonus
from nrmdo.arrays import Bools, Floats
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.exact.sequence_form import to_plan, to_table
from nrmdo.exact.trees.tree import Tree
from nrmdo.learners.oracles.best_response import Response, ResponseTask
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.learners.oracles.user_context import Context, saved_memories, show_learner
from nrmdo.policies.observations import KeyedObservations
from nrmdo.policies.policy import Member
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import (
    best_response,
    first_choice,
    response_nodes,
    response_with_bonus,
)
from nrmdo.solvers.no_regret import Fixed


def require_usable_exactly(hooks: Hooks, config: Config) -> None:
    if hooks.first_weights and config.oracle == "exact" and config[LambdaStepSettings].size == 1:
        raise UsageError(
            "The exact oracle goes straight to a best response, so it would ignore your "
            "first_weights. Set lambda_step.size below 1."
        )


class LambdaStepTask(ResponseTask):
    def __call__(self, context: GameContext) -> Response:
        tree, settings = context.compiled, self.config[LambdaStepSettings]
        seat, other, weighting = self.seat, 1 - self.seat, self.weighting
        has_new_strategy = len(weighting.current()) > len(self.populations[other])

        def arbitrary(seat: int) -> Floats:
            return to_plan(tree.infosets[seat], first_choice(tree.infosets[seat], self.rng))

        def answer(seat: int, against: Floats) -> Bools:
            if bonus and seat == self.seat:
                return response_with_bonus(tree, seat, against, bonus.utilities(against))
            return best_response(tree, seat, against)

        def step(seat: int, plan: Floats, against: Floats) -> None:
            best = to_plan(tree.infosets[seat], answer(seat, against))
            plan[:] = (1 - settings.size) * plan + settings.size * best

        members = [context.plan(other, member) for member in self.populations[other]]
        plans = np.array(members + [arbitrary(other)] * has_new_strategy)
        response, new_total = arbitrary(seat), np.zeros(plans.shape[1])
        seen, bonus = self.user_context(context, "oracle", seat), None
        if seen:
            response = self._first_plan(tree, response, seen)
            bonus = ExactBonus(tree, seat, self.hooks, seen) if self.hooks.reward_bonus else None
        nodes, variances = 0, 0.0
        is_static = isinstance(weighting, Fixed) and not has_new_strategy
        for update in range(1, 1 if is_static and settings.size == 1 else settings.updates + 1):
            weights = weighting.current()
            step(seat, response, mixture := weights @ plans)
            payoffs = plans @ tree.utilities(other, response)[tree.infosets[other].move]
            variances += payoffs.var()
            progress = Progress(update, settings.updates, math.sqrt(variances / update) or 1.0)
            weighting.observe_exactly(payoffs, progress, self.rng)
            if has_new_strategy:
                # Each iterate counts by its weight, so that the average mixture has no regret.
                new_total += (weights[-1] + 1e-12) * plans[-1]
                step(other, plans[-1], response)
            nodes += response_nodes(tree, seat, mixture) + response_nodes(tree, other, response)

        new_strategy: Member | None = None
        if has_new_strategy:
            if not self.config[SpPsroSettings].last_iterate:
                plans[-1] = new_total / new_total[0]
            new_strategy = TablePolicy.of(to_table(tree.infosets[other], plans[-1]))
        member: Member | None = TablePolicy.of(to_table(tree.infosets[seat], response))
        is_novel = True
        if settings.size == 1:  # the oracle is exact, so it answers the mixture that is output
            mixture = weighting.result() @ plans
            choices = [answer(seat, mixture)]
            member = first_new_member(tree.infosets[seat], choices, self.populations[seat])
            is_novel = member is not None
            if not seeks_nash(self.config):
                # A repeated response joins again, so that uniform weights are fictitious play.
                member = first_new_member(tree.infosets[seat], choices, ())
            nodes += response_nodes(tree, seat, mixture)
        diagnostics = {f"novel_response/seat_{seat}": float(is_novel)}
        spent, kept = {"nodes": nodes}, saved_memories(seen)
        return Response(member, new_strategy, weighting.result(), spent, diagnostics, kept)

    def _first_plan(self, tree: Tree, plan: Floats, context: Context) -> Floats:
        """Returns the plan that the steps begin at. Its weights are its actions' probabilities."""
        infosets, views = tree.infosets[self.seat], tree.views[self.seat]
        dense = KeyedObservations.everywhere(views).look_up(to_table(infosets, plan))
        dense = self.hooks.chosen_weights({"table": dense}, context)["table"] * views.legal
        if (dense < 0).any() or not dense.any(axis=1).all():
            raise UsageError("For the exact oracle, first_weights must give rows of probabilities.")
        table = np.r_[1.0, (dense / dense.sum(axis=1, keepdims=True))[views.legal]]
        show_learner(context, TablePolicy.of(table), is_table=True)
        return to_plan(infosets, table)
