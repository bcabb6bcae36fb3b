"""The limits that a game's width sets for buffers and for SOAP, and the notes that tell of them."""

from collections.abc import Iterator

from nrmdo.config.learning import SOAP_WIDEST
from nrmdo.config.schema import Config
from nrmdo.games.spaces import width
from nrmdo.rollouts.context import GameContext

_BUFFERS = ("ddqn.replay_size", "distill.reservoir_size", "nfsp.replay_size", "nfsp.reservoir_size")


def buffer_capacity(context: GameContext, config: Config, wanted: int) -> int:
    """Returns how many of the wanted decisions fit. A compiled game keeps a number for each."""
    game = context.game
    size = 4 * game.feature_count + max(map(width, game.spaces)) if context.is_live else 4
    return max(1, min(wanted, int(config.buffer_megabytes * 1e6) // size))


def capacity_notes(context: GameContext, config: Config) -> Iterator[str]:
    """Yields a note for each limit that this run meets."""
    settings = {key: value for key, value in config.flat().items() if config.uses(key)}
    if config.algo in ("nfsp", "neural_regret"):  # Neither trains an oracle.
        settings.pop("ddqn.replay_size", None)
    for key in _BUFFERS:
        wanted = settings.get(key, 1)
        capacity = buffer_capacity(context, config, wanted)
        # Only NFSP's buffers outlast the steps of one best response.
        if capacity < wanted and (key.startswith("nfsp") or capacity < config.response.steps):
            yield (
                f"{key}={wanted} is cut to {capacity:,} decisions, to fit in "
                f"buffer_megabytes={config.buffer_megabytes:g}. Raise that if you have the memory."
            )
    game = context.game
    for group in ("ddqn", "ppo", "distill", "nfsp", "neural_regret"):
        if settings.get(f"{group}.optimizer") != "soap":
            continue
        sides = [width(space) for space in game.spaces]
        if config.torso in (
            "grid",
            "cards",
            "poker",
        ):  # The user chooses only these sides.
            sides = [1 + inputs for inputs in (0, *settings[f"{group}.hidden"])]
        elif "network" not in config.user_parts:  # A bias counts as one more input.
            sides += [1 + inputs for inputs in (game.feature_count, *settings[f"{group}.hidden"])]
            if group == "neural_regret" and config.neural_regret.critic == "central":
                sides.append(2 * (game.feature_count + min(max(sides[:2]), 64)) + 2)
        if max(sides) > SOAP_WIDEST:
            yield (
                f"A layer of {group} has {max(sides):,} inputs or outputs, and SOAP rotates at "
                f"most {SOAP_WIDEST}. Along that side the layer learns as it would by Adam."
            )
