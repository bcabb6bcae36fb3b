"""A saved run, opened for evaluation."""

from functools import cached_property
from pathlib import Path

from nrmdo.arrays import PerSeat
from nrmdo.errors import UsageError
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.play.arena import Arena
from nrmdo.policies.policy import Mixture
from nrmdo.runs import folder
from nrmdo.runs.checkpoints import Checkpoints


class SavedRun:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.config = folder.read_config(path)
        checkpoint = Checkpoints(path).latest()
        if checkpoint is None:
            raise UsageError(f"{path} has no finished iteration yet. Train with --resume {path}.")
        self.last, self.records = checkpoint
        self.profile: PerSeat[Mixture] = self.last.profile

    @cached_property
    def game(self) -> Game:
        game = load_game(self.config.game)
        folder.require_same_game_files(self._path, game)
        return game

    @cached_property
    def arena(self) -> Arena:
        return Arena(self.config.model_copy(update={"simulator": "auto"}), self.game)
