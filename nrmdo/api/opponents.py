"""Opens the opponents that `train` is to play `against`."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import Any

from nrmdo.api.players import Player, flattened, player_of, require_same_game
from nrmdo.config.user_parts import is_importable
from nrmdo.errors import UsageError
from nrmdo.evaluation.bots.stock import is_stock_name
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.policies.policy import Profile
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.request import Request
from nrmdo.runs.driver.watched_matches import Opponent

log = logging.getLogger(__name__)


def given_players(against: Any, trust_code: bool) -> dict[str, Player]:
    """Returns the players of the argument `against`, by name."""
    given = flattened([] if against is None else [against])
    players = {p.name: p for p in (player_of(each, None, None, trust_code) for each in given)}
    if len(players) < len(given):
        raise UsageError("Each opponent of --against needs a name of its own, for its metrics.")
    return players


def opponents_of(request: Request, given: Mapping[str, Player], trust_code: bool) -> list[Opponent]:
    """Returns the opponents that the settings name. Those that were not given are opened anew."""
    opponents = []
    for name in request.config.against:
        try:
            player = given.get(name) or saved_player(name, trust_code)
        except UsageError as error:
            advice = f"Pass the opponent {name} again, with --against (against=[...]). {error}"
            if not request.resumes:
                raise UsageError(advice) from None
            log.warning("Training goes on without one of its matches. %s", advice)
        else:
            opponents.append(Opponent(name, player.encoding, partial(profile_in, player)))
    return opponents


def saved_player(name: str, trust_code: bool, game: Any = None) -> Player:
    """Opens a policy that a setting names."""
    if is_importable(name) and not (is_stock_name(name) or trust_code):
        raise UsageError("It is code, which settings may import only with --trust-code.")
    return player_of(name, game, None, trust_code)


def profile_in(player: Player, context: GameContext) -> Profile:
    """Returns the player's profile in the game of a run that is about to train."""
    if player.run:
        require_same_game({"this run": context.base_game, player.name: player.run.game})
        return player.run.profile
    if player.reads_states and not (context.tree or isinstance(context.base_game, SpielGame)):
        raise UsageError(f"Pass {player.name} as a function: this game is not OpenSpiel's own.")
    return player.make(context)
