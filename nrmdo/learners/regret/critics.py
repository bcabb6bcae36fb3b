"""What each action was worth in a batch of episodes, for the regret minimiser.

Both critics use off-policy λ-returns, and count the network's estimate as one more sample.
"""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, PerSeat, Rng, sign
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.kernels import kernel
from nrmdo.learners.regret.joint_states import JointStates, action_codes
from nrmdo.learners.regret.minimizer import ActionValues, Visits
from nrmdo.learners.regret.regression import UNSEEN_WEIGHT, Regression, Targets
from nrmdo.policies.network import Network


class Critic(Protocol):
    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        """For that seat, in units of `scale`. The critic learns from the batch as well."""

    def snapshot(self) -> dict[str, Array]: ...

    def restore(self, snapshot: Mapping[str, Array]) -> None: ...

    def statistics(self) -> dict[str, float]: ...


class Steps(NamedTuple):
    """Whole episodes, one after another."""

    rows: Ints  # [N] each decision's row among the values
    tried: Ints  # [N] and its column
    rewards: Floats  # [N]
    last: Bools  # [N]
    ratios: Floats  # [N] the policy's chance of the action, over its chance with exploration


@kernel
def traced_returns(steps: Steps, q: Floats, policy: Floats, trace: float) -> tuple[Floats, Floats]:
    """Shaped as `q` and `policy`: the sum of each action's λ-returns, and their number."""
    totals, counts = np.zeros(q.shape, np.float32), np.zeros(q.shape, np.float32)
    values, ahead = (policy * q).sum(axis=1), 0.0
    for t in range(len(steps.rows) - 1, -1, -1):
        row, action = steps.rows[t], steps.tried[t]
        target = steps.rewards[t] + (0.0 if steps.last[t] else ahead)
        totals[row, action] += target
        counts[row, action] += 1
        ahead = values[row] + trace * steps.ratios[t] * (target - q[row, action])
    return totals, counts


class OwnCritic:
    """The values that the seat's regret network gives beside its regrets."""

    def __init__(self, settings: NeuralRegretSettings) -> None:
        self._trace = settings.trace

    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        own = visits[seat]
        q, rewards = own.outputs[..., 0], own.decisions.rewards / scale
        steps = Steps(own.rows, own.tried, rewards, own.decisions.last, own.ratios)
        totals, counts = traced_returns(steps, q, own.policy, self._trace)
        return ActionValues((q + totals) / (1 + counts), counts)

    def snapshot(self) -> dict[str, Array]:
        return {}

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """It keeps nothing."""

    def statistics(self) -> dict[str, float]:
        return {}


class CentralCritic:
    """One network gives seat 0's value of each action, from what both seats have seen and done.

    So a return no longer varies with what the other seat draws later, nor with what it holds.
    """

    def __init__(
        self,
        feature_count: int,
        outputs: int,
        columns: PerSeat[Ints],  # the output that stands for each of a seat's actions
        settings: NeuralRegretSettings,
        device: str,
        rng: Rng,
    ) -> None:
        self._codes, self._columns, self._settings = action_codes(outputs), columns, settings
        inputs = JointStates.width(feature_count, self._codes)
        network = Network([inputs, *settings.hidden, outputs], rng)
        network.scale_outputs(0.0)
        self._regression = Regression(network.to(device), 1, settings)

    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        own, settings = visits[seat], self._settings
        if not len(own.rows):
            return ActionValues(own.policy, own.policy)  # both empty
        states = JointStates(visits, self._columns, self._codes)
        steps = Steps(states.rows, states.tried, states.rewards / scale, states.last, states.ratios)
        q, totals, counts = self._returns(states, steps)
        weights = np.float32(UNSEEN_WEIGHT) + (counts > 0)
        targets = Targets(
            states.listed, ((q + totals) / (1 + counts))[..., None], weights[..., None], 0.0
        )
        emphasis = np.sqrt(counts.sum(axis=1))
        self._regression.fit(states.features, targets, emphasis, settings.critic_steps, update, rng)
        # Asked again: a critic that lags behind the policies makes them swing.
        mine = states.movers == seat
        q, counts = _by_observation(
            *self._returns(states, steps), mine, states.observations, own.policy
        )
        return ActionValues(sign(seat) * q, counts)

    def _returns(self, states: JointStates, steps: Steps) -> tuple[Floats, Floats, Floats]:
        q = self._regression.outputs(states.features, states.listed)[..., 0]
        return q, *traced_returns(steps, q, states.policy, self._settings.trace)

    def snapshot(self) -> dict[str, Array]:
        return self._regression.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._regression.restore(snapshot)

    def statistics(self) -> dict[str, float]:
        return {"critic_loss": self._regression.loss}


@kernel
def _by_observation(
    q: Floats,  # [S, K] like the next two, for each joint state
    totals: Floats,
    counts: Floats,
    mine: Bools,  # [S] whether the seat moves there
    observations: Ints,  # [S] what the mover sees
    like: Floats,  # [M, K or less]
) -> tuple[Floats, Floats]:
    """An action's value is the critic's mean over all visits, plus its error where it was tried."""
    means, errors, tries = np.zeros_like(like), np.zeros_like(like), np.zeros_like(like)
    for state in np.flatnonzero(mine):
        row, visits = observations[state], counts[state].sum()
        for k in range(like.shape[1]):
            means[row, k] += visits * q[state, k]
            errors[row, k] += totals[state, k] - counts[state, k] * q[state, k]
            tries[row, k] += counts[state, k]
    return means / tries.sum(axis=1)[:, None] + errors / (np.float32(1) + tries), tries
