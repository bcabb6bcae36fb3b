"""Two games from appendix C of "Regret-Minimizing Double Oracle for Extensive-Form Games"."""

from nrmdo.arrays import Floats, sign
from nrmdo.games.rules import Rules, one_hot
from nrmdo.games.states import CHANCE, TERMINAL

Position = tuple[int, ...]  # the actions so far


class LargeKuhn(Rules):
    """Kuhn poker with bets of any size. Each seat has `pot` chips and antes one.

    An action is the number of chips put in: 0 checks or folds, and matching the bet calls.
    """

    def __init__(self, pot: int) -> None:
        self.start: Position = ()
        self.action_count, self.chance_count, self.max_length = pot, 3, 3
        self.feature_count = 3 + 2 * pot
        self.max_payoff = float(pot)

    def mover(self, position: Position) -> int:
        if len(position) < 2:
            return CHANCE
        bets = position[2:]
        return TERMINAL if bets == (0, 0) or any(bets[:-1]) else len(bets) % 2

    def actions(self, position: Position) -> list[int]:
        if len(position) < 2:
            return [card for card in range(3) if card not in position]
        return [0, position[-1]] if any(position[2:]) else list(range(self.action_count))

    def payoff(self, position: Position) -> float:
        if position[-1] != position[-2]:
            return -sign((len(position) - 1) % 2)  # the last to move folded
        return (1 + position[-1]) * (1 if position[0] > position[1] else -1)

    def infoset(self, position: Position, seat: int) -> str:
        return f"seat {seat}, card {list(position[seat : seat + 1])}, bets {list(position[2:])}"

    def features(self, position: Position, seat: int) -> Floats:
        bets = (3 + turn * self.action_count + bet for turn, bet in enumerate(position[2:4]))
        return one_hot(self.feature_count, *position[seat : seat + 1], *bets)


class SequentialBlotto(Rules):
    """The seats take turns to field a force that they have not used, in full view.

    Each pair of moves is a battle, which pays the difference between the two strengths.
    """

    def __init__(self, forces: int, battles: int) -> None:
        self.start: Position = ()
        self.action_count, self.chance_count, self.max_length = forces, 0, 2 * battles
        self.feature_count = self.max_length * forces
        self.max_payoff = float(battles * forces)

    def mover(self, position: Position) -> int:
        return TERMINAL if len(position) == self.max_length else len(position) % 2

    def actions(self, position: Position) -> list[int]:
        used = position[len(position) % 2 :: 2]
        return [force for force in range(self.action_count) if force not in used]

    def payoff(self, position: Position) -> float:
        return sum(position[::2]) - sum(position[1::2])

    def infoset(self, position: Position, seat: int) -> str:
        return f"seat {seat}, forces {list(position)}"

    def features(self, position: Position, seat: int) -> Floats:
        fielded = (turn * self.action_count + force for turn, force in enumerate(position))
        return one_hot(self.feature_count, *fielded)
