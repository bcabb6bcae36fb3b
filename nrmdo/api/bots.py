"""Defines `Bot`, which lets a `pyspiel.Bot` stand wherever a policy may."""

from collections.abc import Callable
from typing import Any

import pyspiel

from nrmdo.errors import UsageError
from nrmdo.evaluation.bots.member import BotSpec
from nrmdo.evaluation.bots.playing import context_for_bot, on_openspiel_states
from nrmdo.evaluation.bots.stock import PREFIX, is_plain_policy, parse_name, stock_profile
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.games.sources import default_config
from nrmdo.interactive.environment import SeatEnv, require_seat
from nrmdo.policies.policy import Profile


class Bot:
    """Any `pyspiel.Bot` as a player, for `match`, `evaluate`, `report` and `train(against=...)`.

    Args:
        make: `make(seat)` returns a new bot. It is called for each episode, and that bot's
            `inform_action` is told of each action of the opponent and of chance. It may also be
            a stock bot's name, such as "bot:simple".
        name: What results call a bot of your own. By default the name of `make`.

    Example:
        rng = np.random.default_rng(0)
        bot = nrmdo.Bot(lambda seat: pyspiel.make_uniform_random_bot(seat, rng.integers(2**31)))
        print(nrmdo.match(run, bot, episodes=100)["matches"][0]["wins"])
    """

    def __init__(self, make: Callable[[int], pyspiel.Bot] | str, name: str | None = None) -> None:
        if isinstance(make, str):
            parse_name(name := PREFIX + make.removeprefix(PREFIX))
        elif not callable(make):
            raise UsageError(
                f"nrmdo.Bot takes a function make(seat) that builds a new bot, not {make!r:.80}."
            )
        elif str(name).startswith(PREFIX):
            raise UsageError(f"Only a stock bot's name begins with {PREFIX}. Choose another.")
        own_name = getattr(make, "__name__", "")
        self._make, self._name = make, str(name or (own_name if own_name.isidentifier() else "bot"))

    def to_gymnasium(self, game: Any, seat: int = 0) -> SeatEnv:
        """Return a Gymnasium environment where the agent has that seat, and the bot the other.

        Example:
            env = nrmdo.Bot("bot:simple").to_gymnasium("gin_rummy", seat=1)
        """
        require_seat(seat)
        config = default_config(game)
        context = context_for_bot(config, load_game(config.game, config.user_parts))
        return SeatEnv(context, self._profile(context.game)[1 - seat], seat)

    @property
    def _needs_states(self) -> bool:
        return not (isinstance(self._make, str) and is_plain_policy(self._name))

    def _profile(self, game: Game) -> Profile:
        if isinstance(make := self._make, str):
            return stock_profile(self._name, game)
        simultaneous = on_openspiel_states(game).simultaneous
        return BotSpec(self._name, lambda _, seat, seed: make(seat), False, simultaneous).profile()

    def __repr__(self) -> str:
        return f"<Bot {self._name}>"
