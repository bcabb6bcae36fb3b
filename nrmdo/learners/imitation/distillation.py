"""Fitting one stochastic network to a reservoir of decisions."""

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.config.learning import DistillSettings
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.kernels import kernel
from nrmdo.learners.backprop import ByHand
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.losses import Likelihood
from nrmdo.learners.optimizers.factory import make_descent, make_passes
from nrmdo.networks.torsos import Body
from nrmdo.policies.network import Actor, Network
from nrmdo.policies.policy import Member

_GAUSSIANS = 4  # an average of continuous policies has several modes


def imitator(
    features: int,
    hidden: tuple[int, ...],
    space: Space,
    rng: Rng,
    layer_norm: bool = True,
    body: Body | None = None,
) -> Actor:
    """An untrained network that can play any mix of the space's actions."""
    if is_continuous(space):
        outputs, head = _GAUSSIANS * (1 + 2 * width(space)), "gaussians"
    else:
        outputs, head = width(space), "softmax"
    return Actor(Network([features, *hidden, outputs], rng, layer_norm, body), head)


class Imitation:
    """Steps down the cross-entropy on a reservoir's actions."""

    def __init__(self, actor: Actor, section: str, optimizer: str) -> None:
        self.descent = make_descent(actor.network, section, optimizer)
        self._passes = make_passes(self.descent)

    def step(self, reservoir: Reservoir, batch_size: int, learning_rate: float, rng: Rng) -> None:
        observations, actions = reservoir.sample(batch_size, rng)
        if actions.ndim == 2 or not isinstance(self._passes, ByHand):
            likelihood = Likelihood(self.descent.network, observations)
            self.descent.step(-likelihood.of(actions).mean(), learning_rate)
            return
        distinct, rows = observations.distinct()
        logits = self._passes.forward(distinct.features)
        loss, slopes = cross_entropy(logits, distinct.legal, rows, actions)
        self.descent.step_along(self._passes.backward(slopes), loss, learning_rate)


@kernel(error_model="numpy")
def cross_entropy(
    logits: Floats,  # [M, A]
    legal: Bools,  # [M, A]
    rows: Ints,  # [N] each decision's observation
    actions: Ints,  # [N]
) -> tuple[float, Floats]:
    """The mean over the decisions, and its gradient [M, A]."""
    shares, slopes, loss = np.zeros(len(logits)), np.zeros_like(logits), 0.0
    for row in rows:
        shares[row] += 1 / len(rows)
    for row in range(len(logits)):
        top, total = -np.inf, 0.0
        for action in range(logits.shape[1]):
            if legal[row, action]:
                top = max(top, logits[row, action])
        for action in range(logits.shape[1]):
            if legal[row, action]:
                slopes[row, action] = np.exp(logits[row, action] - top)
                total += slopes[row, action]
        for action in range(logits.shape[1]):
            slopes[row, action] *= shares[row] / total
        loss += shares[row] * (top + np.log(total))
    for row, action in zip(rows, actions):  # noqa: B905  (Numba's zip has no strict)
        slopes[row, action] -= 1 / len(rows)
        loss -= logits[row, action] / len(rows)
    return loss, slopes


def distill(
    reservoir: Reservoir, actor: Actor, settings: DistillSettings, rng: Rng
) -> tuple[Member, dict[str, float]]:
    """The policy that minimises that cross-entropy, and how that went."""
    imitation = Imitation(actor, "distill", settings.optimizer)
    for update in range(settings.updates if len(reservoir) else 0):
        remaining = 1 - settings.decay * update / settings.updates
        imitation.step(reservoir, settings.batch_size, settings.learning_rate * remaining, rng)
    return actor.as_it_plays(), imitation.descent.statistics()
