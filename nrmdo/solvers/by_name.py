"""The iterative solvers under the names that settings and `--algo` use."""

from collections.abc import Callable

from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.exact.tree import Tree
from nrmdo.solvers.cfr import LINEAR, PLUS, VANILLA, Cfr, Discounts
from nrmdo.solvers.iterative import IterativeSolver
from nrmdo.solvers.mccfr import Mccfr
from nrmdo.solvers.xfp import Xfp

ITERATIVE: dict[str, Callable[[Tree, Config, Rng], IterativeSolver]] = {
    "cfr": lambda tree, config, rng: Cfr(tree, VANILLA),
    "cfr_plus": lambda tree, config, rng: Cfr(tree, PLUS),
    "lcfr": lambda tree, config, rng: Cfr(tree, LINEAR),
    "dcfr": lambda tree, config, rng: Cfr(tree, Discounts(**config.dcfr.model_dump())),
    "mccfr": lambda tree, config, rng: Mccfr(tree, config.mccfr, rng),
    "xfp": lambda tree, config, rng: Xfp(tree),
}
