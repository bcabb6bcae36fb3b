"""Defines `Bot`, which lets a user's `pyspiel.Bot` stand wherever a policy may."""

from collections.abc import Callable

import pyspiel

from nrmdo.errors import UsageError


class Bot:
    """Any `pyspiel.Bot` as a player, for `match`, `evaluate`, `report` and `train(against=...)`.

    Args:
        make: `make(seat)` returns a new bot. It is called for each episode, and that bot's
            `inform_action` is told of each action of the opponent and of chance.
        name: What results call it. By default `bot:` and the name of `make`.

    Example:
        bot = nrmdo.Bot(lambda seat: pyspiel.make_uniform_random_bot(seat, random.getrandbits(30)))
        print(nrmdo.match(run, bot, episodes=100)["matches"][0]["wins"])
    """

    def __init__(self, make: Callable[[int], pyspiel.Bot], name: str | None = None) -> None:
        if not callable(make):
            raise UsageError(
                f"nrmdo.Bot takes a function make(seat) that builds a new bot, not {make!r:.80}."
            )
        own_name = getattr(make, "__name__", "")
        self._make = make
        self._name = str(name or f"bot:{own_name if own_name.isidentifier() else 'custom'}")

    def __repr__(self) -> str:
        return f"<Bot {self._name}>"
