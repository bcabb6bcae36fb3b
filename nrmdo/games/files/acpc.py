"""Reads a poker game in the format of the Annual Computer Poker Competition (ACPC).

The result is a set of parameters for OpenSpiel's `universal_poker`. OpenSpiel has a loader of its
own, but it fills in other defaults than the ACPC's, limits no-limit bets to two sizes without
saying so, and ends the process on a definition that the ACPC's code rejects.
"""

import math
import re
from typing import Any

from nrmdo.errors import UsageError, unknown
from nrmdo.games.files.context import ReadContext

_MAX_CHIPS = 2**24
# For each key: the smallest and largest value, and what it has one value for.
_KEYS = {
    "numPlayers": (2, 2, "game"),
    "numRounds": (1, 4, "game"),
    "numSuits": (1, 4, "game"),
    "numRanks": (1, 13, "game"),
    "numHoleCards": (1, 3, "game"),
    "numBoardCards": (0, 7, "round"),
    "firstPlayer": (1, 2, "round"),
    "maxRaises": (0, 255, "round"),
    "raiseSize": (0, _MAX_CHIPS, "round"),
    "blind": (0, _MAX_CHIPS, "player"),
    "stack": (1, _MAX_CHIPS, "player"),
}


def read_acpc(context: ReadContext, text: str) -> dict[str, Any]:
    """Returns OpenSpiel's description of the game: its parameters, and its name under "name"."""
    betting, values = _parse(context, text)
    is_limit = betting == "limit"
    optional = {"firstPlayer", *(["stack"] if is_limit else ["raiseSize", "maxRaises"])}
    if absent := [key for key in _KEYS if key not in values and key not in optional]:
        context.refuse(None, f"a {betting} game needs a line for {' and '.join(absent)}")
    counts = {"game": 1, "player": 2, "round": values["numRounds"][0]}
    values["firstPlayer"] = [*values.get("firstPlayer", []), 1, 1, 1, 1]  # the ACPC's default
    for key, numbers in values.items():
        unit = _KEYS[key][2]
        if len(numbers) < counts[unit]:
            context.refuse(None, f"{key} needs {counts[unit]} numbers, one for each {unit}")
        del numbers[counts[unit] :]
    _require_playable(context, values, is_limit)
    values.pop("stack" if is_limit else "raiseSize", None)
    description: dict[str, Any] = {"name": "universal_poker", "betting": betting}
    for key, numbers in values.items():
        # OpenSpiel would take a list of one number for an integer when it reloads the game.
        listed = " ".join(map(str, numbers if len(numbers) > 1 else numbers * 2))
        description[key] = numbers[0] if _KEYS[key][2] == "game" else listed
    if context["bets"] and is_limit:
        context.refuse(None, "the option bets is for no-limit games, and this is a limit game")
    if not is_limit:
        description["bettingAbstraction"] = context["bets"] or "fullgame"
    return description


def _parse(context: ReadContext, text: str) -> tuple[str, dict[str, list[int]]]:
    """Returns "limit" or "nolimit", and the numbers that the file gives for each key."""
    betting, values, spellings = "limit", dict[str, list[int]](), {k.lower(): k for k in _KEYS}
    if not re.search(r"^\s*gamedef\b", text, re.IGNORECASE | re.MULTILINE):
        context.refuse(None, "it is not an ACPC game definition, which begins with GAMEDEF")
    for line, content in enumerate(text.lower().split("\n"), 1):
        word, *numbers = content.partition("#")[0].replace("=", " ").split() or ["gamedef"]
        if word == "end":
            return betting, values
        if word in ("limit", "nolimit"):
            betting = word
        elif word in spellings:
            key = spellings[word]
            least, most, _ = _KEYS[key]
            if not all(re.fullmatch("[0-9]{1,9}", n) and least <= int(n) <= most for n in numbers):
                allowed = f"whole numbers from {least} to {most:,}" if least < most else least
                context.refuse(line, f"{key} must be {allowed}, not {' '.join(numbers)[:40]!r}")
            if key in values or not numbers:
                context.refuse(line, f"{key} is given twice, or has no value")
            values[key] = list(map(int, numbers))
        elif word != "gamedef":
            raise UsageError(f"{context.name}, line {line}: {unknown('key', word[:40], _KEYS)}")
    context.refuse(None, "it has no line END GAMEDEF, so it may be cut short")


def _require_playable(context: ReadContext, values: dict[str, list[int]], is_limit: bool) -> None:
    """Refuses a definition that OpenSpiel would crash on, or would play by other rules."""
    board = sum(values["numBoardCards"])
    dealt = 2 * values["numHoleCards"][0] + board
    deck = values["numSuits"][0] * values["numRanks"][0]
    if dealt > deck or board > 7:
        problem = f"it deals {dealt} cards, {board} of them to the board, from a deck of {deck}"
        context.refuse(None, f"{problem}. The deck must hold them, and the board takes at most 7")
    needed = max(values["blind"])
    if not needed:
        context.refuse(None, "OpenSpiel needs a blind of at least one chip")
    if is_limit:
        raises = values["maxRaises"]
        # OpenSpiel's tensor has room for the pot-sized raises that would use up 2**31 chips.
        if sum(raises) > (room := 1 + math.ceil(math.log(2**31 / needed, 3))):
            context.refuse(None, f"OpenSpiel has room for {room} raises in a hand, no more")
        needed += sum(n * size for n, size in zip(raises, values["raiseSize"], strict=True))
        reason = "OpenSpiel has no all-in in a limit game"
    else:
        # The ACPC's code never returns if the blinds put both players all-in.
        needed, reason = needed + 1, "it must exceed the big blind"
    if min(values.get("stack", [needed])) < needed:
        context.refuse(None, f"each stack must be at least {needed:,}, because {reason}")
