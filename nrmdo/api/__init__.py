"""The public interface, which `nrmdo` exports and the command line calls."""

from nrmdo.algorithms.registered import Populations, register
from nrmdo.api.bots import Bot
from nrmdo.api.evaluating import evaluate, match
from nrmdo.api.games import catalog, check_game
from nrmdo.api.loading import load, records
from nrmdo.api.reporting import report
from nrmdo.api.responding import respond
from nrmdo.api.reweighing import reweigh
from nrmdo.api.run import Run
from nrmdo.api.training import train
from nrmdo.games.layouts import Cards, Grid
from nrmdo.learners.oracles.user_context import Context

__all__ = [
    "Bot", "Cards", "Context", "Grid", "Populations", "Run", "catalog", "check_game", "evaluate",
    "load", "match", "records", "register", "report", "respond", "reweigh", "train",
]  # fmt: skip
