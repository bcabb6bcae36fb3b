"""Chooses nrmdo's batched rules for an OpenSpiel game, where they play exactly alike."""

import pyspiel

from nrmdo.games.openspiel.dice import Dice
from nrmdo.games.openspiel.phantom import Phantom

BatchedRules = Phantom | Dice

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
    return None
