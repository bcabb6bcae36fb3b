"""Lists the iterative solvers under the names that settings and `--algo` use."""

from collections.abc import Callable

from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.trees.tree import Tree
from nrmdo.solvers.cfr import LINEAR, PLUS, QUADRATIC_PLUS, VANILLA, Cfr, Discounts
from nrmdo.solvers.iterative import IterativeSolver
from nrmdo.solvers.mccfr import Mccfr
from nrmdo.solvers.xfp import Xfp

MakeSolver = Callable[[SequenceForm, Config, Rng], IterativeSolver]


def _mccfr(form: SequenceForm, config: Config, rng: Rng) -> IterativeSolver:
    assert isinstance(form, Tree)  # it samples histories, so its recipes require one
    return Mccfr(form, config.mccfr, rng)


def _cfr(discounts: Discounts | None, predictive: bool = False) -> MakeSolver:
    """Returns a function that makes a CFR solver. Without `discounts`, it uses dcfr's settings."""

    def make(form: SequenceForm, config: Config, rng: Rng) -> IterativeSolver:
        chosen = discounts or Discounts(**config.dcfr.model_dump())
        return Cfr(form, chosen, config.node_count == "walked", predictive)

    return make


ITERATIVE: dict[str, MakeSolver] = {
    "cfr": _cfr(VANILLA),
    "cfr_plus": _cfr(PLUS),
    "lcfr": _cfr(LINEAR),
    "dcfr": _cfr(None),
    "pcfr_plus": _cfr(QUADRATIC_PLUS, predictive=True),
    "mccfr": _mccfr,
    "xfp": lambda form, config, rng: Xfp(form),
}
