"""Fitting one stochastic network to a reservoir of decisions."""

from nrmdo.arrays import Rng
from nrmdo.config.learning import DistillSettings
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.descent import Descent
from nrmdo.learners.likelihood import Likelihood
from nrmdo.policies.bodies import Body
from nrmdo.policies.network import Actor, Network, NetworkPolicy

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


def imitate(
    reservoir: Reservoir, descent: Descent, batch_size: int, learning_rate: float, rng: Rng
) -> None:
    """One step down the cross-entropy on the reservoir's actions."""
    observations, actions = reservoir.sample(batch_size, rng)
    descent.step(-Likelihood(descent.network, observations).of(actions).mean(), learning_rate)


def distill(
    reservoir: Reservoir, actor: Actor, settings: DistillSettings, rng: Rng
) -> tuple[NetworkPolicy, dict[str, float]]:
    """The policy that minimises that cross-entropy, and how that went."""
    descent = Descent(actor.network, "distill", settings.optimizer)
    for update in range(settings.updates if len(reservoir) else 0):
        remaining = 1 - settings.decay * update / settings.updates
        imitate(reservoir, descent, settings.batch_size, settings.learning_rate * remaining, rng)
    return actor.as_it_plays(), descent.statistics()
