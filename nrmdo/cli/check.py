"""`nrmdo check` plays a user's game at random, and reports what is wrong with it."""

from argparse import Namespace

import nrmdo
from nrmdo.errors import printable


def run(arguments: Namespace) -> None:
    nrmdo.check_game(arguments.game)
    print(printable(f"Found nothing wrong with {arguments.game}."))
