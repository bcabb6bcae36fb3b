"""The optimizers, by the names that the settings give them."""

from nrmdo.learners.optimizers.optimizer import Adam, Sgd
from nrmdo.learners.optimizers.soap import Soap

OPTIMIZERS = {"adam": Adam, "sgd": Sgd, "soap": Soap}
