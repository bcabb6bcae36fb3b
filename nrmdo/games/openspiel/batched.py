"""Chooses nrmdo's batched rules for an OpenSpiel game, where they play exactly alike."""

from typing import Any

import pyspiel

from nrmdo.games.holdem.betting import MAX_DECISIONS, decision_count
from nrmdo.games.holdem.rules import Holdem
from nrmdo.games.holdem.simulator import BatchedHoldem
from nrmdo.games.openspiel.dice import Dice
from nrmdo.games.openspiel.phantom import Phantom

BatchedRules = Phantom | Dice | BatchedHoldem

# OpenSpiel scores a board of one row or column in a way of its own, and keys hold 9 attempts.
_HEX_SIDES = (2, 3)


def batched_rules(spiel: pyspiel.Game) -> BatchedRules | None:
    match spiel.get_type().short_name, spiel.get_parameters():
        case "phantom_ttt", {"obstype": "reveal-nothing", "gameversion": version}:
            return Phantom.tic_tac_toe(abrupt=version == "abrupt")
        case "dark_hex", {"obstype": "reveal-nothing", "gameversion": version, **board}:
            rows, columns = board["num_rows"], board["num_cols"]
            if rows in _HEX_SIDES and columns in _HEX_SIDES:
                return Phantom.hex(rows, columns, abrupt=version == "adh")
        case "liars_dice", {"numdice": dice, "dice_sides": sides, "bidding_rule": rule}:
            if dice >= 1 and sides >= 2:
                return Dice(dice, sides, by_quantity=rule == "reset-face")
        case "universal_poker", {"betting": "limit", "numPlayers": 2}:
            if rules := _holdem(spiel.get_parameters(), spiel.max_game_length()):
                return BatchedHoldem(rules)
    return None


def _holdem(parameters: dict[str, Any], max_moves: int) -> Holdem | None:
    """Returns the rules of a limit game, unless it is one that only OpenSpiel can play.

    The stacks are not among the rules, because OpenSpiel ignores them in a limit game.
    """
    is_subgame = any(parameters[key] for key in ("potSize", "boardCards", "handReaches"))
    abstraction, rounds = parameters["bettingAbstraction"], parameters["numRounds"]
    if is_subgame or abstraction not in ("fcpa", "fc"):
        return None

    def numbers(key: str, count: int = rounds, default: str = "") -> tuple[int, ...]:
        words = [*parameters[key].split(), *default * count][:count]
        return tuple(int(word) for word in words if word.isascii() and word.isdigit())

    boards, sizes, blinds = numbers("numBoardCards"), numbers("raiseSize"), numbers("blind", 2)
    caps = numbers("maxRaises") if abstraction == "fcpa" else (0,) * rounds
    firsts = tuple(player - 1 for player in numbers("firstPlayer", default="1"))
    if len(blinds) != 2 or {len(values) for values in (boards, sizes, caps, firsts)} != {rounds}:
        return None
    ranks, suits, hole_cards = (parameters[key] for key in ("numRanks", "numSuits", "numHoleCards"))
    rules = Holdem(ranks, suits, hole_cards, boards, blinds, sizes, caps, firsts, max_moves)
    # OpenSpiel's tensor cannot hold a longer hand, and it counts chips in 32 bits.
    fits = rules.dealt + 2 * rounds + sum(caps) <= max_moves and rules.dealt <= rules.deck
    fits &= max(blinds) + sum(caps) * max(sizes) < 2**30
    return rules if fits and decision_count(rules) <= MAX_DECISIONS else None
