"""Judges a `.pt2` export as the mixture that it plays: one member for each range of `draw`."""

import hashlib
import io
import json
import zipfile
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box

from nrmdo.arrays import SEATS, Bools, Floats, PerSeat
from nrmdo.config.encoding import PLAIN, Encoding
from nrmdo.config.keys import build_config
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import tabulated
from nrmdo.evaluation.external.functions import FunctionMember
from nrmdo.games.game import Game
from nrmdo.games.spaces import Space, in_space, width
from nrmdo.migrations.programs import split_into_members
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.rollouts.context import GameContext

# An export holds these beside its program: its game's digest, each seat's thresholds of `draw`, the
# settings `view` and `history`, and "true" if it plays hold'em alike after any renaming of suits.
GAME_FILE, THRESHOLDS_FILE, ENCODING_FILE = "nrmdo_game", "nrmdo_thresholds", "nrmdo_encoding"
SYMMETRY_FILE = "nrmdo_suit_symmetric"


def game_digest(game: Game) -> str:
    return hashlib.sha256(game.identity.encode()).hexdigest()


def extra_files(
    game: Game, thresholds: list[list[float]], encoding: Encoding, profile: Profile = ()
) -> dict[str, str]:
    texts = {THRESHOLDS_FILE: json.dumps(thresholds), ENCODING_FILE: json.dumps(encoding._asdict())}
    if profile and all(m.is_suit_symmetric for mixture in profile for m in mixture.members):
        texts[SYMMETRY_FILE] = "true"
    return {GAME_FILE: game_digest(game)} | texts


def program_encoding(path: Path) -> Encoding:
    """Returns the features that an export takes. This runs none of its code."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.endswith(f"/{ENCODING_FILE}")]
            settings = json.loads(archive.read(names[0])) if names else {}
        return build_config(settings | {"algo": "nrmdo", "game": ""}).encoding
    except (OSError, zipfile.BadZipFile):  # loading the program then says what is wrong
        return PLAIN
    except (ValueError, TypeError) as error:
        raise UsageError(f"Cannot read the view and history of {path}: {error!s:.200}") from error


class Program:
    """An export's contents. It pickles as those bytes, which a worker loads again."""

    def __init__(self, content: bytes, spaces: PerSeat[Space]) -> None:
        self._content, self._spaces = content, spaces
        self.extras = {GAME_FILE: "", THRESHOLDS_FILE: "", SYMMETRY_FILE: ""}
        self.module = torch.export.load(io.BytesIO(content), extra_files=self.extras).module()

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (self._content, self._spaces)

    @cached_property
    def mixtures(self) -> list[tuple[list[float], list[Any]]]:
        """Each seat's thresholds, and the module that plays each of its members."""
        if not self.extras[THRESHOLDS_FILE]:
            return split_into_members(self.module)
        listed = json.loads(self.extras[THRESHOLDS_FILE])
        return [(thresholds, [self.module] * len(thresholds)) for thresholds in listed]

    def play(self, member: int, features: Floats, legal: Bools, seat: int) -> Any:
        thresholds, modules = self.mixtures[seat]
        seats = torch.full((len(legal),), seat)
        draws = torch.full((len(legal),), [0, *thresholds][member], dtype=torch.float32)
        with torch.no_grad():
            result = modules[member](*map(torch.from_numpy, (features, legal)), seats, draws)
        if isinstance(space := self._spaces[seat], Box) and modules[member] is not self.module:
            return in_space(space, result.numpy())  # that step was cut off
        return result


def program_profile(path: Path, trust_code: bool, context: GameContext) -> Profile:
    if not trust_code:  # torch.export.load unpickles weights, constants and example inputs
        raise UsageError(
            f"Loading {path} can run code that the file holds. If you trust where it came from, "
            "add --trust-code (trust_code=True)."
        )
    game = context.game
    try:
        program = Program(path.read_bytes(), game.spaces)
    except Exception as error:
        raise UsageError(f"torch {torch.__version__} cannot load {path}: {error!s:.200}") from error
    inputs = [node for node in program.module.graph.nodes if node.op == "placeholder"]
    if len(inputs) != 4 or len(program.mixtures) != 2:
        raise UsageError(f"{path} is not from `nrmdo export`. Pass your own network as a function.")
    sizes = [node.meta["val"].shape[1] for node in inputs[:2]]
    fits = sizes == [game.feature_count, max(map(width, game.spaces))]
    if not fits or program.extras[GAME_FILE] not in ("", game_digest(game)):
        raise UsageError(f"{path} was exported for another game than {game.name}.")

    def mixture(seat: int) -> Mixture:
        weights, members = np.diff(np.clip(program.mixtures[seat][0], 0, 1), prepend=0), []
        for number in range(len(weights)):
            play = partial(program.play, number)
            vars(play)["is_suit_symmetric"] = program.extras[SYMMETRY_FILE] == "true"
            member = FunctionMember(play, str(path), context, seat)
            member.batches_to_repeat = 0  # our exports always give the same answer
            members.append(tabulated(context, seat, member))
        return Mixture(tuple(members), weights)

    return tuple(map(mixture, SEATS))
