"""Tells which games have exact results without a tree, and what building them would cost."""

import logging
from functools import cached_property

from nrmdo.arrays import Array
from nrmdo.errors import UsageError
from nrmdo.exact.cache import cached_arrays
from nrmdo.exact.dice.public_tree import PublicTree
from nrmdo.exact.phantom.open_game import OpenGame
from nrmdo.exact.treeless import Treeless
from nrmdo.games.encoded import EncodedGame, base_of
from nrmdo.games.game import Game
from nrmdo.games.openspiel.dice import Dice
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.games.openspiel.phantom import Phantom
from nrmdo.memory import available_bytes

_KINDS: dict[type, type[Treeless]] = {Phantom: OpenGame, Dice: PublicTree}
_SLOW_TO_BUILD = 1_000_000  # sequences

log = logging.getLogger(__name__)


class LazySequenceForm:
    """A treeless game that is built, or read from the cache, when it is first needed."""

    def __init__(self, game: OpenSpielGame, encoded_game: EncodedGame | None) -> None:
        self._encoded_game = encoded_game
        self._game, self._kind = game, _KINDS[type(game.batched_rules)]
        self.size = self._kind.size_of(game.batched_rules)

    @staticmethod
    def of(game: Game) -> "LazySequenceForm | None":
        if isinstance(base := base_of(game), OpenSpielGame) and type(base.batched_rules) in _KINDS:
            return LazySequenceForm(base, game if isinstance(game, EncodedGame) else None)
        return None

    @property
    def seconds(self) -> float:
        """A rough estimate of the time that both best responses take."""
        return self._kind.SECONDS_PER_SEQUENCE * self.size.sequences

    def fits(self) -> bool:
        return self._bytes(0) <= available_bytes()

    def require_memory(self, otherwise: str, more: int = 0, copies: int = 1) -> None:
        """Raises unless `copies` processes can each hold the game, and `more` bytes a sequence."""
        if (needed := copies * self._bytes(more)) > (free := available_bytes()):
            raise UsageError(
                f"Exact results on {self._game.name} need about {needed / 1e9:.1f} GB of memory "
                f"here, and {free / 1e9:.1f} GB is free. {otherwise}"
            )

    def _bytes(self, more: int) -> int:
        for_game = 0 if "form" in vars(self) else self._kind.BYTES_PER_SEQUENCE
        return (for_game + more) * self.size.sequences

    @cached_property
    def form(self) -> Treeless:
        self.require_memory("Free some, or use a larger machine.")
        arrays = cached_arrays(self._game, "treeless", self._build)
        form = self._kind(self._game.batched_rules, arrays)
        form.encoded_game = self._encoded_game
        return form

    def _build(self) -> dict[str, Array]:
        if self.size.sequences > _SLOW_TO_BUILD:
            log.info("Preparing exact results for this game. The result is kept for next time.")
        return self._kind.build(self._game.batched_rules)
