"""The iterative solvers under the names that settings and `--algo` use."""

from collections.abc import Callable

from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.tree import Tree
from nrmdo.solvers.cfr import LINEAR, PLUS, QUADRATIC_PLUS, VANILLA, Cfr, Discounts
from nrmdo.solvers.iterative import IterativeSolver
from nrmdo.solvers.mccfr import Mccfr
from nrmdo.solvers.xfp import Xfp


def _mccfr(form: SequenceForm, config: Config, rng: Rng) -> IterativeSolver:
    assert isinstance(form, Tree)  # it samples histories, so its recipes require one
    return Mccfr(form, config.mccfr, rng)


ITERATIVE: dict[str, Callable[[SequenceForm, Config, Rng], IterativeSolver]] = {
    "cfr": lambda form, config, rng: Cfr(form, VANILLA),
    "cfr_plus": lambda form, config, rng: Cfr(form, PLUS),
    "lcfr": lambda form, config, rng: Cfr(form, LINEAR),
    "dcfr": lambda form, config, rng: Cfr(form, Discounts(**config.dcfr.model_dump())),
    "pcfr_plus": lambda form, config, rng: Cfr(form, QUADRATIC_PLUS, predictive=True),
    "mccfr": _mccfr,
    "xfp": lambda form, config, rng: Xfp(form),
}
