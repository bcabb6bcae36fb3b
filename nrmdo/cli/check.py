"""`nrmdo check`."""

from argparse import Namespace

from nrmdo.games.sources import checked_game
from nrmdo.reports.progress import working


def run(arguments: Namespace) -> None:
    with working("Playing at random"):
        game = checked_game(arguments.game)
    first, second = game.spaces
    actions = first if first == second else f"{first} and {second}"
    print(
        f"Found nothing wrong with {game.name}: {game.feature_count} features, actions {actions}."
    )
