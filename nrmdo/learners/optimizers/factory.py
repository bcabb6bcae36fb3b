"""The optimizer that a setting names, and the way to gradients that suits it."""

from nrmdo.learners.backprop import Autograd, ByHand
from nrmdo.learners.optimizers.optimizer import Descent
from nrmdo.learners.optimizers.soap import Soap
from nrmdo.policies.network import Network


def make_descent(network: Network, section: str, optimizer: str) -> Descent:
    return Soap(network, section) if optimizer == "soap" else Descent(network, section, optimizer)


def make_passes(descent: Descent) -> Autograd:
    """Adam and SGD keep autograd, so that saved runs go on with the rounding they began with."""
    network = descent.network
    is_plain = network.body is None and network.layer_norm and network.device.type == "cpu"
    return (ByHand if is_plain and isinstance(descent, Soap) else Autograd)(network)
