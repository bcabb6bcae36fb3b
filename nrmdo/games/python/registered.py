"""Loads an environment by its id in PettingZoo's registry."""

import re
from functools import partial

from nrmdo.config.user_parts import call_arguments
from nrmdo.errors import UsageError, unknown
from nrmdo.games.game import Game
from nrmdo.games.python.checker import QUICK_MOVES
from nrmdo.games.python.loading import code_game
from nrmdo.games.strings import without_zerosum

_ID = re.compile(r"([\w-]+/[\w-]+|[\w-]+[-_]v\d+)\s*(\(.*\))?", re.DOTALL)


def is_registry_id(text: str) -> bool:
    """Returns whether the text looks like `classic/tictactoe-v3`, perhaps with arguments."""
    return _ID.fullmatch(without_zerosum(text)) is not None


def registered_game(text: str, moves: int = QUICK_MOVES) -> Game:
    name, call = _ID.findall(without_zerosum(text))[0]
    try:
        import pettingzoo
        from pettingzoo.env_registry.exceptions import PettingZooRegistryError
    except ImportError:
        raise UsageError(
            f"{name} looks like an id of PettingZoo's, which needs its release 1.27 or later. In "
            'the clone, run: pip install ".[pettingzoo]"'
        ) from None
    positional, keywords = call_arguments(text, call)
    if positional:
        raise UsageError(f"Cannot read the arguments of {text!r}: write key=value.")
    for kind in ("aec", "parallel"):
        try:
            spec = pettingzoo.spec(kind, name)
        except (PettingZooRegistryError, ValueError):
            continue
        return code_game(text, partial(pettingzoo.make, kind, spec, **keywords), moves)
    raise unknown("PettingZoo id", name, {*pettingzoo.aec_registry, *pettingzoo.parallel_registry})
