"""Varies a built-in oracle: by a bonus on its rewards or its loss, or by its first weights."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from nrmdo.arrays import Floats, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError, UsageError
from nrmdo.learners.oracles.learner import Learner
from nrmdo.learners.oracles.user_context import Context, as_array
from nrmdo.networks.devices import seeded
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

if TYPE_CHECKING:  # The exact methods start without torch.
    from torch import Tensor

Hook = Callable[..., Any]


@dataclass(frozen=True)
class Hooks:
    """The functions that vary an oracle. docs/extending.md gives their arguments.

    Each field may hold several. Bonuses add up, and each choice of weights gets the one before.
    """

    reward_bonus: tuple[Hook, ...] = ()
    loss_bonus: tuple[Hook, ...] = ()
    first_weights: tuple[Hook, ...] = ()

    @staticmethod
    def of(given: Mapping[str, Hook | None]) -> "Hooks":
        """Takes the hooks from a table of parts by their roles."""
        return Hooks(*((hook,) if (hook := given.get(role)) else () for role in HOOK_ROLES))

    def __add__(self, other: "Hooks") -> "Hooks":
        return Hooks(*(getattr(self, role) + getattr(other, role) for role in HOOK_ROLES))

    def __bool__(self) -> bool:
        return any(getattr(self, role) for role in HOOK_ROLES)

    def require_usable(self, config: Config) -> None:
        """Refuses a hook that the run's oracle would ignore."""
        problems = {
            "An oracle of your own has its own loss and weights, so it takes no loss_bonus or "
            "first_weights. Give it a parameter `context`, to see what they would.": (
                "oracle" in config.user_parts and (self.loss_bonus or self.first_weights)
            ),
            f"oracle={config.oracle} has no loss, so it takes no loss_bonus. Use a reward_bonus.": (
                not config.is_neural and self.loss_bonus
            ),
            "A reward_bonus is computed for a round of episodes. Set tabular_q.update=round.": (
                config.oracle == "tabular_q"
                and config.tabular_q.update == "episode"
                and self.reward_bonus
            ),
        }
        for message in filter(problems.get, problems):
            raise UsageError(message)

    def chosen_weights(self, weights: dict[str, Floats], context: Context) -> dict[str, Floats]:
        """Returns the oracle's first weights, given those that it would otherwise have."""
        for hook in self.first_weights:
            with seeded(context.rng):
                answer = hook({name: array.copy() for name, array in weights.items()}, context)
            if not isinstance(answer, Mapping):
                raise UsageError(f"first_weights must return a dict of arrays, not {answer!r:.80}.")
            for name, values in answer.items():
                if name not in weights:
                    known = ", ".join(weights)
                    raise UsageError(f"first_weights gave {name!r}. The oracle has: {known:.400}.")
                chosen = _checked(values, weights[name].shape, f"first_weights, for {name},")
                weights = weights | {name: chosen.astype(weights[name].dtype)}
        return weights

    def bonus(self, decisions: Trajectories, progress: Progress, context: Context) -> Floats:
        """Returns [N] what is added to those decisions' rewards, in the game's own units."""
        from nrmdo.learners.oracles.user_oracle import experience_of  # which imports torch

        total = np.zeros(len(decisions.last))
        for hook in self.reward_bonus if len(total) else ():
            with seeded(context.rng):
                answer = hook(experience_of(decisions, progress), context)
            total += _checked(answer, total.shape, "reward_bonus")
        return total * progress.scale

    def prepare(self, oracle: Learner, context: Context) -> None:
        """Gives a new oracle its first weights, and the bonus on its loss."""
        if self.first_weights:
            oracle.begin_with(self.chosen_weights(oracle.first_weights(), context))
        if self.loss_bonus:
            oracle.loss_bonus = partial(self._loss_bonus, context)

    def teach(
        self,
        oracle: Learner,
        decisions: Trajectories,
        progress: Progress,
        rng: Rng,
        context: Context,
    ) -> None:
        """Lets the oracle learn from those decisions, with their bonus."""
        if self.reward_bonus:
            rewards = decisions.rewards + self.bonus(decisions, progress, context)
            decisions = replace(decisions, rewards=rewards)
        with seeded(context.rng):
            oracle.learn(decisions, progress, rng)

    def _loss_bonus(
        self, context: Context, scores: "Tensor", features: "Tensor", legal: "Tensor"
    ) -> "Tensor":
        total = scores.new_zeros(())
        for hook in self.loss_bonus:
            bonus = hook(scores, features, legal, context)
            if not getattr(bonus, "requires_grad", False) or bonus.shape not in (
                (),
                scores.shape[:1],
            ):
                raise UsageError(
                    "loss_bonus must return a tensor with a gradient, of one number or of one for "
                    f"each of the {len(scores)} decisions. It gave {bonus!r:.80}."
                )
            total = total + bonus.mean()
        return total


HOOK_ROLES = tuple(field.name for field in fields(Hooks))


def _checked(answer: Any, shape: tuple[int, ...], who: str) -> Floats:
    try:
        values = as_array(answer).astype(float)
    except (TypeError, ValueError):
        values = None
    if values is None or values.shape != shape:
        given = f"{answer!r:.80}" if values is None or answer is None else f"shape {values.shape}"
        raise UsageError(f"{who} must return numbers of shape {shape}. It gave {given}.")
    if not np.isfinite(values).all():
        raise TrainingError(f"{who} gave nan or infinity.")
    return values
