"""`nrmdo check`."""

from argparse import Namespace

import nrmdo
from nrmdo.cli.terminal import working
from nrmdo.errors import printable


def run(arguments: Namespace) -> None:
    with working("Playing at random"):
        nrmdo.check_game(arguments.game)
    print(printable(f"Found nothing wrong with {arguments.game}."))
