"""Each algorithm, as the parts that it plugs into the outer loop."""

from collections.abc import Callable

import numpy as np

from nrmdo.algorithms.loop import Recipe
from nrmdo.algorithms.nrmdo import recipes as regret
from nrmdo.algorithms.nxdo import recipes as neural
from nrmdo.algorithms.psro import recipes as psro
from nrmdo.algorithms.xdo import recipes as exact
from nrmdo.config.schema import Config
from nrmdo.learners.oracles import make_learner
from nrmdo.play.workers import Workers
from nrmdo.solvers.by_name import ITERATIVE

RECIPES: dict[str, Callable[[Config, Workers], Recipe]] = {
    "nrmdo": regret.nrmdo,
    "neural_regret": regret.neural_regret,
    "psro": psro.psro,
    "apsro": psro.apsro,
    "sp_psro": psro.sp_psro,
    "nxdo": neural.nxdo,
    "nxdo_va": neural.nxdo_va,
    "nedo": neural.nedo,
    "nfsp": neural.self_play_baseline,
    "self_play": neural.self_play_baseline,
    "do": exact.do,
    "ado": exact.ado,
    "sdo": exact.sdo,
    "xdo": exact.xdo,
    "edo": exact.edo,
    "rmdo": exact.rmdo,
    "xodo": exact.xodo,
    "pdo": exact.pdo,
    "lp": exact.lp,
    **dict.fromkeys(ITERATIVE, exact.iterative_baseline),
}


def make_recipe(config: Config, workers: Workers) -> Recipe:
    """Refuses, before any training, a game or a user's part that the algorithm cannot take."""
    recipe = RECIPES[config.algo](config, workers)
    if config.user_parts.names.keys() & {"network", "oracle"}:
        make_learner(workers.arena, config, 0, np.random.default_rng(0))
    return recipe
