"""A game together with its simulator, and with its exact form if it has one."""

from collections.abc import Iterable
from functools import cached_property

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.config.encoding import Encoding
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.exact.cache import cached_tree
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.lazy_form import LazySequenceForm
from nrmdo.exact.poker.flops import Flops
from nrmdo.exact.trees.compile import NotCompilable
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.catalog import load_game
from nrmdo.games.encoded import EncodedGame, effective, encoded, holdem_of
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.games.python.classes import ClassGame
from nrmdo.games.python.environments import EnvironmentGame
from nrmdo.games.spaces import is_continuous
from nrmdo.networks.devices import play_device, torch_settings
from nrmdo.policies.columns import on_columns
from nrmdo.policies.policy import Member, Mixture, Profile
from nrmdo.policies.table import TablePolicy
from nrmdo.policies.tabulation import Tables
from nrmdo.policies.treeless_plans import has_table, treeless_plan
from nrmdo.rollouts.budgets import DefaultBudgets
from nrmdo.rollouts.compiled import CompiledSimulator
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.rollouts.shards import USUAL_SHARDS, Restrict, ShardedSimulator, WorkerPool, whole
from nrmdo.rollouts.statistics import GameStatistics
from nrmdo.rollouts.trajectories import Simulator

_INSTEAD = "Use --algo nrmdo, which learns from episodes."
_ON_TREELESS = "cfr, cfr_plus, lcfr, dcfr, pcfr_plus, xfp, xdo, rmdo, xodo and pdo"


def _usual_shards(game: Game) -> int:
    """Shards cost time, which only a game that Python steps state by state can win back."""
    is_python = isinstance(game, SpielGame) and game.is_in_python
    return USUAL_SHARDS if is_python or isinstance(game, ClassGame | EnvironmentGame) else 1


class GameContext:
    """Holds a game and its tree, or else its treeless sequence form, or neither.

    Hold'em of two rounds may have neither, and still an exact exploitability, through `flops`.

    `game` has the features that the policies take, and `base_game` is the game as it was loaded.
    Only that one has states. They are the same object unless `history` or `view` is set.
    """

    def __init__(self, config: Config, game: Game | None = None) -> None:
        self.base_game = game or load_game(config.game, config.user_parts)
        wants_live = config.simulator == "live" and config.uses("simulator")
        if wants_live and isinstance(self.base_game, OpenSpielGame):
            self.base_game = self.base_game.on_states()
        self.encoding = effective(self.base_game, config.encoding)
        self.game = encoded(self.base_game, self.encoding)
        self.tree: Tree | None = None
        self.lazy_form: LazySequenceForm | None = None
        self.flops: Flops | None = None
        self.why_no_tree = self.why_not_exact = ""
        self.tables: PerSeat[Tables] = ()
        try:
            self.tree = cached_tree(self.game, config.max_histories)
            self.tables = tuple(Tables(self.tree, seat) for seat in SEATS)
        except NotCompilable as reason:
            self.why_no_tree = self.why_not_exact = f"{self.game.name} {reason}"
            self.lazy_form = LazySequenceForm.of(self.game)
            # The judge holds only a few flops at a time, so the number of infosets is no limit.
            self.flops = Flops.of(holdem_of(self.game)) if config.max_infosets else None
        if self.lazy_form and sum(self.lazy_form.size.infosets) > config.max_infosets:
            self.why_not_exact += f", and more than {config.max_infosets:,} infosets"
            self.lazy_form = None
        if config.simulator == "compiled":
            self.require_tree("simulator=compiled", "Leave the setting out.")
        has_tree = self.tree is not None
        self.budgets = DefaultBudgets(self.game, has_tree, lambda: self._statistics.episode_length)
        self.config, self.is_live = config, self.tree is None or wants_live
        self.shards = (config.shards or _usual_shards(self.base_game)) if self.is_live else 1
        self.pool: WorkerPool | None = None  # It plays the shards, if this process does not.

    def encoded_as(self, encoding: Encoding) -> "GameContext":
        """Returns a context of the same game for those features. It has a tree only if this has."""
        if effective(self.base_game, encoding) == self.encoding:
            return self
        config = self.config if self.tree else self.config.model_copy(update={"max_histories": 0})
        context = GameContext(config.with_encoding(encoding), self.base_game)
        context.why_no_tree = self.why_no_tree or context.why_no_tree
        return context

    def adapted(self, profile: Profile, encoding: Encoding) -> Profile:
        """Returns the profile as it plays here, if it takes features that this context's cover."""
        if effective(self.base_game, encoding) == self.encoding:
            return profile
        assert isinstance(self.game, EncodedGame)
        if any(isinstance(member, TablePolicy) for part in profile for member in part.members):
            self.require_tree("A policy in a table", "Distill it into a network first.")
        return tuple(on_columns(mixture, self.game.columns(encoding)) for mixture in profile)

    @property
    def simulator(self) -> Simulator:
        if self.is_live:
            return self.live_simulator()
        return CompiledSimulator(self.compiled, self.tables)

    def statistics(self, config: Config) -> GameStatistics:
        """Returns what learners with those settings know of the game beforehand."""
        if config.normalize:
            return self._statistics
        return self._statistics.without_normalizing(self.game.feature_count)

    @cached_property
    def _statistics(self) -> GameStatistics:
        return GameStatistics.sample(LiveSimulator(self.game) if self.is_live else self.simulator)

    def live_simulator(self, restrict: Restrict = whole, least_shards: int = 1) -> Simulator:
        if (shards := max(self.shards, least_shards)) == 1:
            return LiveSimulator(restrict(self.game))
        return ShardedSimulator(self.game, shards, self.pool, restrict)

    @property
    def is_exact(self) -> bool:
        """Whether the game has a sequence form, and so exact results of every kind."""
        return self.tree is not None or self.lazy_form is not None

    @property
    def simulator_kind(self) -> str:
        if not self.is_live:
            return "compiled"
        return "batched" if getattr(self.base_game, "is_batched", False) else "live"

    def require_tree(self, purpose: str, otherwise: str = _INSTEAD) -> Tree:
        if self.tree is None:
            if self.lazy_form:
                otherwise += f" These exact methods need no tree: {_ON_TREELESS}."
            elif self.why_no_tree.endswith(" histories"):
                otherwise += " For a game not far past the limit, raise max_histories."
            problem = f"{purpose} needs a compiled game, but {self.why_no_tree}."
            raise UsageError(f"{problem} {otherwise}".strip())
        return self.tree

    def require_exact(self, purpose: str, otherwise: str = _INSTEAD) -> None:
        """Refuses a game without exact results. It does not build a treeless form yet."""
        if not self.is_exact and self.why_not_exact != self.why_no_tree:
            raise UsageError(
                f"{purpose} needs exact payoffs, but {self.why_not_exact}. {otherwise} "
                "With enough memory, raise max_infosets."
            )
        if not self.is_exact:
            self.require_tree(purpose, otherwise)

    def require_memory(self, otherwise: str = "Free some, or use a larger machine.") -> None:
        if self.lazy_form:
            self.lazy_form.require_memory(otherwise)

    def require_discrete(self, purpose: str, otherwise: str) -> None:
        if is_continuous(*self.game.spaces):
            problem = f"{purpose} needs discrete actions, but {self.game.name} has continuous ones."
            raise UsageError(f"{problem} {otherwise}")

    @property
    def compiled(self) -> Tree:
        """The tree, for parts that a recipe picks only after it has called `require_tree`."""
        return self.require_tree("This method", "")

    @property
    def form(self) -> SequenceForm:
        """The sequence form, after `require_exact`. A treeless one is built on first use."""
        return self.lazy_form.form if self.lazy_form else self.compiled

    def plans(self, profile: Profile) -> PerSeat[Floats]:
        """Returns each seat's realization plan, on a game that has exact results."""
        return tuple(map(self.mixed_plan, SEATS, profile))

    def plan(self, seat: int, member: Member) -> Floats:
        return self.mixed_plan(seat, Mixture.of(member))

    def mixed_plan(self, seat: int, mixture: Mixture) -> Floats:
        if self.lazy_form:
            with torch_settings(not all(map(has_table, mixture.members)), play_device.get()):
                return treeless_plan(self.lazy_form.form, seat, mixture)
        return self.tables[seat].plan(mixture)

    def keep_only(self, seat: int, members: Iterable[Member]) -> None:
        """Frees the tables of all the seat's members but these."""
        if self.tables:
            self.tables[seat].keep_only(members)

    def describe(self) -> str:
        simulator = f"{self.simulator_kind} simulator"
        simulator += f" in {self.shards} shards" if self.shards > 1 else ""
        if self.lazy_form:
            simulator += ", exact without a tree"
            infosets, _, histories = self.lazy_form.size
        elif tree := self.tree:
            infosets, histories = tuple(len(seat.parent) for seat in tree.infosets), tree.nodes
        elif self.flops:
            first, second = self.flops.infosets
            return f"{simulator}, exact one flop at a time; {first:,} + {second:,} infosets"
        else:
            return f"{simulator}, no exact exploitability: {self.why_not_exact}"
        return f"{simulator}; {histories:,} histories, {infosets[0]:,} + {infosets[1]:,} infosets"
