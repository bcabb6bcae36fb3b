"""Declares the stock bots, which are named as in `bot:mcts(simulations=100)`."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyspiel

from nrmdo.config.user_parts import is_found_in
from nrmdo.errors import UsageError, unknown
from nrmdo.evaluation.bots.member import BotSpec
from nrmdo.evaluation.bots.playing import on_openspiel_states
from nrmdo.evaluation.bots.poker import PokerBot, holdem_misfit, poker_misfit
from nrmdo.games import strings
from nrmdo.games.encoded import big_blind_of
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.policies.policy import Mixture, Profile

PREFIX = "bot:"

_UCT_CONSTANT = 2.0
_MCTS_MEGABYTES = 1000


class StockBot(NamedTuple):
    make: Callable[..., pyspiel.Bot]  # from the game, the seat, a seed and the parameters
    misfit: Callable[[pyspiel.Game], str]  # why it cannot play that game; empty if it can
    parameters: Mapping[str, int] = {}  # counts, with their defaults
    is_in_bound: bool = True  # whether `evaluate` tries it for a bound


def _simple(game: pyspiel.Game, seat: int, seed: int) -> pyspiel.Bot:
    return pyspiel.make_simple_gin_rummy_bot(game.get_parameters(), seat)


def _simple_misfit(game: pyspiel.Game) -> str:
    deck = [game.get_parameters().get(key) for key in ("num_suits", "num_ranks")]
    fits = game.get_type().short_name == "gin_rummy" and deck == [4, 13]
    return "" if fits else "it knows only gin_rummy, with a full deck"


def _mcts(game: pyspiel.Game, seat: int, seed: int, simulations: int) -> pyspiel.Bot:
    rollout = pyspiel.RandomRolloutEvaluator(n_rollouts=1, seed=seed)
    search = _UCT_CONSTANT, simulations, _MCTS_MEGABYTES
    return pyspiel.MCTSBot(game, rollout, *search, True, seed, False)


def _mcts_misfit(game: pyspiel.Game) -> str:
    kind = game.get_type()
    samples_chance = kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC
    if kind.information != kind.Information.PERFECT_INFORMATION or samples_chance:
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
    "random": StockBot(_random, lambda game: "", is_in_bound=False),
}
# These are plain policies. Each has a function that says why it cannot play a game.
POKER_BOTS = {"call": poker_misfit, "raise": poker_misfit, "pairs": holdem_misfit}
_NAMES = (*STOCK_BOTS, *POKER_BOTS)


def is_stock_name(text: str) -> bool:
    """Returns whether the text names a bot, and not an object in the user's own module `bot`."""
    is_known = text.removeprefix(PREFIX) in _NAMES
    return text.startswith(PREFIX) and (is_known or not is_found_in(Path(), text))


def is_plain_policy(text: str) -> bool:
    """Returns whether the stock bot needs no states and has no memory, so that it can be judged."""
    return parse_name(text)[0] in POKER_BOTS


def stock_profile(text: str, game: Game, gives_up: bool = False) -> Profile:
    """Returns the bot that `text` names, in both seats, or says why it cannot play the game."""
    name, parameters = parse_name(text)
    if name in POKER_BOTS:
        reason = POKER_BOTS[name](game)
    else:
        reason = STOCK_BOTS[name].misfit(on_openspiel_states(game).spiel)
    if reason:
        raise UsageError(f"{text} cannot play {game.name}: {reason}.")
    if name in POKER_BOTS:
        return (Mixture.of(PokerBot.of(name, game)),) * 2
    return BotSpec(text, partial(STOCK_BOTS[name].make, **parameters), gives_up).profile()


def bots_for_bound(game: Game) -> dict[str, Profile]:
    """Returns the stock bots that are worth trying against a policy, by their full names."""
    names = []
    for name, bot in STOCK_BOTS.items():
        if isinstance(game, SpielGame) and bot.is_in_bound and not bot.misfit(game.spiel):
            given = ",".join(f"{key}={value}" for key, value in bot.parameters.items())
            names.append(PREFIX + name + f"({given})" * bool(given))
    bots = {name: stock_profile(name, game, gives_up=True) for name in names}
    return bots | poker_bots(game)


def poker_bots(game: Game) -> dict[str, Profile]:
    """Returns the bots that fit a game of `universal_poker`. They are as quick as any policy."""
    names = [PREFIX + name for name, misfit in POKER_BOTS.items() if not misfit(game)]
    return {name: stock_profile(name, game) for name in names} if big_blind_of(game) else {}


def parse_name(text: str) -> tuple[str, dict[str, Any]]:
    """Returns the bot's name without its prefix, and all its parameters."""
    try:
        name, given = strings.parse(text.removeprefix(PREFIX))
    except UsageError:
        raise UsageError(f"Cannot read {text!r}. Write it as bot:mcts(simulations=100).") from None
    if name not in _NAMES:
        raise unknown("bot", PREFIX + name, [PREFIX + known for known in _NAMES])
    defaults = dict(STOCK_BOTS[name].parameters) if name in STOCK_BOTS else {}
    parameters = defaults | strings.typed(PREFIX + name, given, defaults)
    for key, value in parameters.items():
        if not 2 <= value < 2**31:  # One simulation would not even try a move.
            raise UsageError(f"In {text}, {key} must be at least 2, and below 2^31.")
    return name, parameters
