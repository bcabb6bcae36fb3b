"""Critics estimate what each action was worth in a batch of episodes, for the regret minimiser.

All critics use off-policy λ-returns, and count the network's estimate as one more sample.
"""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from nrmdo.arrays import SEATS, Array, Bools, Floats, Ints, PerSeat, Rng, sign
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.kernels import kernel
from nrmdo.learners.regret.joint_states import JointStates, JointView
from nrmdo.learners.regret.minimizer import ActionValues, Visits
from nrmdo.learners.regret.order_of_play import OrderOfPlay
from nrmdo.learners.regret.regression import UNTRIED_WEIGHT, Regression, Targets
from nrmdo.networks.network import Network


class Critic(Protocol):
    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        """Returns that seat's action values in units of `scale`, and learns from the batch."""

    def snapshot(self) -> dict[str, Array]: ...

    def statistics(self) -> dict[str, float]: ...


class Steps(NamedTuple):
    """The decisions of whole episodes, one episode after another."""

    rows: Ints  # [N] is each decision's row among the values.
    tried: Ints  # [N] is its column.
    rewards: Floats  # [N]
    last: Bools  # [N]
    ratios: Floats  # [N] is the action's probability without exploration, over that with it.
    weights: Floats = np.zeros(0)  # [N] says how much each return counts, if they differ.


@kernel
def traced_returns(
    steps: Steps, q: Floats, policy: Floats, trace: float, discount: float = 1.0
) -> tuple[Floats, Floats]:
    """Returns the sum of each action's λ-returns, and their number, both shaped as `q`."""
    totals, counts = np.zeros(q.shape, np.float32), np.zeros(q.shape, np.float32)
    values, ahead = (policy * q).sum(axis=1), 0.0
    for t in range(len(steps.rows) - 1, -1, -1):
        row, action = steps.rows[t], steps.tried[t]
        target = steps.rewards[t] + (0.0 if steps.last[t] else discount * ahead)
        weight = steps.weights[t] if len(steps.weights) else 1.0
        totals[row, action] += weight * target
        counts[row, action] += weight
        ahead = values[row] + trace * steps.ratios[t] * (target - q[row, action])
    return totals, counts


def _traced(
    steps: Steps, q: Floats, policy: Floats, settings: NeuralRegretSettings
) -> tuple[Floats, Floats]:
    discount = settings.episode_discount ** (steps.last.sum() / max(len(steps.last), 1))
    return traced_returns(steps, q, policy, settings.trace, float(discount))


class OwnCritic:
    """Uses the values that the seat's regret network gives beside its regrets."""

    def __init__(self, settings: NeuralRegretSettings) -> None:
        self._settings = settings

    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        seen = visits[seat]
        q, rewards = seen.outputs[..., 0], seen.decisions.rewards / scale
        steps = Steps(seen.rows, seen.tried, rewards, seen.decisions.last, seen.ratios)
        totals, counts = _traced(steps, q, seen.policy, self._settings)
        return ActionValues((q + totals) / (1 + counts), counts)

    def snapshot(self) -> dict[str, Array]:
        return {}

    def statistics(self) -> dict[str, float]:
        return {}


class NegamaxCritic(OwnCritic):
    """Values an action by the next mover's values, whichever seat that is.

    With nothing hidden, that seat's network knows all that this one does. The returns then also
    leave out the other seat's exploration.
    """

    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        play, (count, listed) = OrderOfPlay(visits), visits[seat].listed.shape
        starts, widest = (
            np.array([0, len(visits[0].listed)]),
            max(v.listed.shape[1] for v in visits),
        )

        def stacked(*arrays: Floats) -> Floats:
            return np.concatenate([np.pad(a, ((0, 0), (0, widest - a.shape[1]))) for a in arrays])

        q = stacked(visits[0].outputs[..., 0], -visits[1].outputs[..., 0])  # They are seat 0's.
        rows = starts[play.movers] + play.seen
        steps = Steps(rows, play.tried, play.rewards / scale, play.last, play.ratios)
        policy = stacked(visits[0].policy, visits[1].policy)
        totals, counts = _traced(steps, q, policy, self._settings)
        part = np.s_[starts[seat] : starts[seat] + count, :listed]
        return ActionValues(sign(seat) * ((q + totals) / (1 + counts))[part], counts[part])


class CentralCritic:
    """One network gives seat 0's value of each action, from what both seats have seen and done.

    So a return no longer varies with what the other seat draws later, nor with what it holds.
    """

    def __init__(
        self,
        network: Network,
        view: JointView,
        columns: PerSeat[Ints],
        settings: NeuralRegretSettings,
    ) -> None:
        """`columns` says which of the network's outputs stands for each of a seat's actions."""
        self._view, self._columns, self._settings = view, columns, settings
        self._regression = Regression(network, 1, settings)
        self._batch: PerSeat[Visits] = ()  # The last one that it learned from,
        self._values: PerSeat[ActionValues] = ()  # and seat 0's values there.

    def values(
        self, visits: PerSeat[Visits], seat: int, scale: float, update: int, rng: Rng
    ) -> ActionValues:
        if not len(visits[seat].rows):
            return ActionValues(visits[seat].policy, visits[seat].policy)  # Both are empty.
        if not (self._settings.simultaneous and visits is self._batch):
            self._batch, self._values = visits, self._learn(visits, scale, update, rng)
        q, counts = self._values[seat]
        return ActionValues(sign(seat) * q, counts)

    def _learn(
        self, visits: PerSeat[Visits], scale: float, update: int, rng: Rng
    ) -> PerSeat[ActionValues]:
        states = JointStates(visits, self._columns, self._view, self._regression.network)
        play, settings = states.play, self._settings
        steps = Steps(states.rows, play.tried, play.rewards / scale, play.last, play.ratios)
        q, totals, counts = self._returns(states, steps)
        weights = np.float32(UNTRIED_WEIGHT) + (counts > 0)
        targets = Targets(
            states.listed, ((q + totals) / (1 + counts))[..., None], weights[..., None], 0.0
        )
        emphasis = np.sqrt(counts.sum(axis=1))
        self._regression.fit(states.features, targets, emphasis, settings.critic_steps, update, rng)
        # The critic is asked again, since one that lags behind the policies makes them swing.
        weighted = steps._replace(weights=play.others_ratios(settings.tremble))
        returns = self._returns(states, weighted)
        seats = ((states.movers == s, states.observations, visits[s].policy) for s in SEATS)
        return tuple(ActionValues(*_by_observation(*returns, *seat)) for seat in seats)

    def _returns(self, states: JointStates, steps: Steps) -> tuple[Floats, Floats, Floats]:
        q = self._regression.outputs(states.features, states.listed)[..., 0]
        return q, *_traced(steps, q, states.policy, self._settings)

    def snapshot(self) -> dict[str, Array]:
        return self._regression.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Takes up a snapshot, unless its network had another shape."""
        weights = self._regression.network.weights().items()
        if all(np.size(snapshot.get(name, ())) == array.size for name, array in weights):
            self._regression.restore(snapshot)

    def statistics(self) -> dict[str, float]:
        return {"critic_loss": self._regression.loss}


@kernel
def _by_observation(
    q: Floats,  # [S, K] has a row for each joint state, as the next two do.
    totals: Floats,
    counts: Floats,
    is_mover: Bools,  # [S] says whether the seat moves there.
    observations: Ints,  # [S] says what the mover sees.
    like: Floats,  # [M, K or less]
) -> tuple[Floats, Floats]:
    """Values an action by the critic's mean over all visits, plus its error where it was tried."""
    means, errors, tries = np.zeros_like(like), np.zeros_like(like), np.zeros_like(like)
    for state in np.flatnonzero(is_mover):
        row, visits = observations[state], counts[state].sum()
        for k in range(like.shape[1]):
            means[row, k] += visits * q[state, k]
            errors[row, k] += totals[state, k] - counts[state, k] * q[state, k]
            tries[row, k] += counts[state, k]
    visited = np.maximum(tries.sum(axis=1), np.float32(1e-9))[:, None]
    return means / visited + errors / (np.float32(1) + tries), tries
