"""A game made ready for play: its simulator, and its tree if it has one."""

from collections.abc import Iterable

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.exact.cache import cached_tree
from nrmdo.exact.compile import NotCompilable
from nrmdo.exact.tree import Tree
from nrmdo.exact.walks import history_count
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous
from nrmdo.play.compiled import CompiledSimulator
from nrmdo.play.effort import Effort
from nrmdo.play.episodes import Simulator
from nrmdo.play.live import LiveSimulator
from nrmdo.policies.policy import Member, Mixture
from nrmdo.policies.tables import Tables


class Arena:
    def __init__(self, config: Config, game: Game | None = None) -> None:
        self.game = game or load_game(config.game, config.brought)
        self.tree: Tree | None = None
        self.why_no_tree = ""
        self._tables: PerSeat[Tables] = ()
        try:
            self.tree = cached_tree(self.game, config.max_histories)
            self._tables = tuple(Tables(self.tree, seat) for seat in SEATS)
        except NotCompilable as reason:
            self.why_no_tree = f"{self.game.name} {reason}"
        self.effort = Effort(self.game, self.tree is not None)
        if config.simulator == "compiled":
            self.require_tree("simulator=compiled", "Use simulator=live.")
        self.simulator: Simulator = LiveSimulator(self.game)
        if self.tree is not None and (config.simulator != "live" or not config.uses("simulator")):
            self.simulator = CompiledSimulator(self.tree, self._tables)

    def require_tree(self, purpose: str, otherwise: str) -> Tree:
        if self.tree is None:
            if self.why_no_tree.endswith(" histories"):
                otherwise += " For a game not far past the limit, raise max_histories."
            raise UsageError(
                f"{purpose} needs a compiled game, but {self.why_no_tree}. {otherwise}"
            )
        return self.tree

    def require_discrete(self, purpose: str, otherwise: str) -> None:
        if is_continuous(*self.game.spaces):
            raise UsageError(
                f"{purpose} needs discrete actions, but {self.game.name} has continuous ones. "
                + otherwise
            )

    @property
    def compiled(self) -> Tree:
        """The tree, for parts that a recipe picks only after it has called `require_tree`."""
        return self.require_tree("This method", "")

    def plans(self, profile: PerSeat[Mixture]) -> PerSeat[Floats]:
        """Each seat's realization plan, on a game that has a tree."""
        return tuple(self._tables[seat].plan(profile[seat]) for seat in SEATS)

    def plan(self, seat: int, member: Member) -> Floats:
        return self._tables[seat].plan(Mixture.of(member))

    def keep_only(self, seat: int, members: Iterable[Member]) -> None:
        """Free what has been tabulated of the seat's other members."""
        if self._tables:
            self._tables[seat].keep_only(members)

    def describe(self) -> str:
        if self.tree is None:
            return f"live simulator, no exact exploitability: {self.why_no_tree}"
        kind = "live" if isinstance(self.simulator, LiveSimulator) else "compiled"
        infosets = " + ".join(f"{len(seat.parent):,}" for seat in self.tree.infosets)
        return f"{kind} simulator; {history_count(self.tree):,} histories, {infosets} infosets"
