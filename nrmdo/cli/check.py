"""`nrmdo check` plays a user's game at random, and reports what is wrong with it."""

import logging
import sys
from argparse import Namespace
from logging.handlers import BufferingHandler

import nrmdo
from nrmdo.errors import printable


def run(arguments: Namespace) -> None:
    # A file's reader warns too, and `check_game` returns only the notes on the game's play.
    warnings, logger = BufferingHandler(sys.maxsize), logging.getLogger("nrmdo")
    warnings.setLevel(logging.WARNING)
    logger.addHandler(warnings)
    try:
        nrmdo.check_game(arguments.game)
    finally:
        logger.removeHandler(warnings)
    game = printable(arguments.game)
    noted = f"{game} can be played, but see the notes above."
    print(noted if warnings.buffer else f"Found nothing wrong with {game}.")
