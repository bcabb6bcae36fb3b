"""Declares the stock bots, which are named as in `bot:mcts(simulations=100)`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pyspiel

from nrmdo.arrays import PerSeat
from nrmdo.errors import UsageError, unknown
from nrmdo.evaluation.bots.member import bot_profile
from nrmdo.evaluation.bots.playing import on_openspiel_states, openspiel_form
from nrmdo.games import strings
from nrmdo.games.game import Game
from nrmdo.policies.policy import Mixture

PREFIX = "bot:"

_UCT_CONSTANT = 2.0
_MCTS_MEGABYTES = 1000


class StockBot(NamedTuple):
    make: Callable[..., pyspiel.Bot]  # from the game, the seat, a seed and the parameters
    misfit: Callable[[pyspiel.Game], str]  # why it cannot play that game; empty if it can
    parameters: Mapping[str, int] = {}  # counts, with their defaults
    finds_holes: bool = True  # whether `evaluate` tries it for a bound


def _simple(game: pyspiel.Game, seat: int, seed: int) -> pyspiel.Bot:
    return pyspiel.make_simple_gin_rummy_bot(game.get_parameters(), seat)


def _simple_misfit(game: pyspiel.Game) -> str:
    return "" if game.get_type().short_name == "gin_rummy" else "it knows only gin_rummy"


def _mcts(game: pyspiel.Game, seat: int, seed: int, simulations: int) -> pyspiel.Bot:
    rollout = pyspiel.RandomRolloutEvaluator(n_rollouts=1, seed=seed)
    return pyspiel.MCTSBot(
        game, rollout, _UCT_CONSTANT, simulations, _MCTS_MEGABYTES, True, seed, False
    )


def _mcts_misfit(game: pyspiel.Game) -> str:
    kind = game.get_type()
    if (
        kind.information != kind.Information.PERFECT_INFORMATION
        or kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC
    ):
        return (
            "it searches the true state, so it would see hidden information. It plays the games "
            "that OpenSpiel knows to have perfect information"
        )
    if kind.reward_model != kind.RewardModel.TERMINAL:
        return "it needs a game that pays only at the end"
    return ""


def _random(game: pyspiel.Game, seat: int, seed: int) -> pyspiel.Bot:
    return pyspiel.make_uniform_random_bot(seat, seed)


STOCK_BOTS = {
    "simple": StockBot(_simple, _simple_misfit),
    "mcts": StockBot(_mcts, _mcts_misfit, {"simulations": 100}),
    "random": StockBot(_random, lambda game: "", finds_holes=False),
}


def is_stock_name(name: object) -> bool:
    return isinstance(name, str) and name.startswith(PREFIX)


def stock_profile(text: str, game: Game) -> PerSeat[Mixture]:
    """Returns the bot that `text` names, in both seats, or says why it cannot play the game."""
    name, parameters = _parsed(text)
    if reason := STOCK_BOTS[name].misfit(on_openspiel_states(game).spiel):
        raise UsageError(f"{text} cannot play {game.name}: {reason}.")
    return bot_profile(text, partial(STOCK_BOTS[name].make, **parameters))


def fitting_names(game: Game) -> list[str]:
    """Returns the full names of the stock bots that are worth trying against a policy."""
    form, names = openspiel_form(game), []
    for name, bot in STOCK_BOTS.items():
        if form and bot.finds_holes and not bot.misfit(form.spiel):
            given = ",".join(f"{key}={value}" for key, value in bot.parameters.items())
            names.append(PREFIX + name + f"({given})" * bool(given))
    return names


def _parsed(text: str) -> tuple[str, dict[str, Any]]:
    try:
        name, given = strings.parse(text.removeprefix(PREFIX))
    except UsageError:
        raise UsageError(f"Cannot read {text!r}. Write it as bot:mcts(simulations=100).") from None
    if name not in STOCK_BOTS:
        raise unknown("bot", PREFIX + name, [PREFIX + known for known in STOCK_BOTS])
    defaults = dict(STOCK_BOTS[name].parameters)
    parameters = defaults | strings.typed(PREFIX + name, given, defaults)
    for key, value in parameters.items():
        if not 2 <= value < 2**31:  # One simulation would not even try a move.
            raise UsageError(f"In {text}, {key} must be at least 2, and below 2^31.")
    return name, parameters
