"""Double DQN (van Hasselt, Guez and Silver, 2016), undiscounted, with legal-action masks."""

import copy
from collections.abc import Mapping

import numpy as np

from nrmdo.arrays import Bools, Floats, Rng
from nrmdo.config.learning import DdqnSettings
from nrmdo.learners.buffers import Replay, Transitions
from nrmdo.learners.optimizers.factory import make_descent, make_passes
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.networks.heads import best_actions
from nrmdo.policies.network import Network
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


def double_q_value(
    online_q: Floats,  # [N, A] chooses the action
    target_q: Floats,  # [N, A] values it
    legal: Bools,  # [N, A]
) -> Floats:
    return target_q[np.arange(len(legal)), best_actions(online_q, legal)]


class Ddqn(NeuralLearner):
    # For a schedule that outlasts one progress.
    slowing = 1.0  # divides the learning rate
    window: int | None = None  # it replays only this many of the latest transitions

    def __init__(self, network: Network, settings: DdqnSettings) -> None:
        super().__init__(make_descent(network, "ddqn", settings.optimizer), "greedy")
        self._target = copy.deepcopy(network)
        self._passes = make_passes(self._descent)
        self._target_passes = type(self._passes)(self._target)
        self._settings = settings
        self._replay = Replay(settings.replay_size)

    def load(self, weights: Mapping[str, Floats]) -> None:
        super().load(weights)
        self._target.copy_from(self.network)

    def exploration(self, progress: Progress) -> float:
        settings = self._settings
        span = [0, settings.exploration_steps or progress.budget]
        return float(
            np.interp(progress.steps, span, [settings.exploration, settings.final_exploration])
        )

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        settings = self._settings
        self._replay.add(decisions)
        learning_rate = settings.learning_rate * (1 - settings.decay * progress.fraction)
        learning_rate /= self.slowing
        while (
            len(self._replay)
            and self._descent.updates < progress.steps // settings.steps_per_update
        ):
            batch = self._replay.sample(settings.batch_size, rng, self.window)
            self._update(batch, progress.scale, learning_rate)
            if self._descent.updates % settings.target_period == 0:
                self._target.copy_from(self.network)

    def _values(self, outputs: Floats) -> Floats:
        """A dueling network's first output is added to all the others."""
        return outputs[:, 1:] + outputs[:, :1] if self._settings.dueling else outputs

    def _preferences(self, values: Floats) -> Floats:
        """[N, A] it plays the action for which this is highest."""
        return values

    def _update(self, batch: Transitions, scale: float, learning_rate: float) -> None:
        """One step down the mean squared error."""
        following, rows = batch.following.distinct()
        features = following.features
        both = (self._values(own.outputs(features)) for own in (self._passes, self._target_passes))
        ahead = double_q_value(self._preferences(next(both)), next(both), following.legal)
        target = batch.rewards / np.float32(scale)
        target[batch.continues] += ahead[rows]
        observations, rows = batch.observations.distinct()
        q = self._values(self._passes.forward(observations.features))
        errors, slopes = q[rows, batch.actions] - target, np.zeros_like(q)
        cells = rows * q.shape[1] + batch.actions
        np.add.at(slopes.ravel(), cells, np.float32(2 / len(errors)) * errors)
        if self._settings.dueling:
            slopes = np.column_stack([slopes.sum(axis=1), slopes])
        with np.errstate(over="ignore"):  # the descent refuses a loss that is not finite
            loss = float(np.square(errors).mean())
        self._descent.step_along(self._passes.backward(slopes), loss, learning_rate)
