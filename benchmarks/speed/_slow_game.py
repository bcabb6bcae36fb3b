"""A game that waits at each step, as a remote simulator does."""

import time

MOVES, ACTIONS = 10, 4

State = tuple[int, ...]


class Remote:
    """The seats take turns, and each scores by not repeating the other's last action."""

    actions = ACTIONS

    def __init__(self, wait: float = 0.001) -> None:
        self._wait = wait

    def start(self) -> State:
        return ()

    def player(self, state: State) -> int | None:
        return len(state) % 2 if len(state) < MOVES else None

    def legal_actions(self, state: State) -> list[int]:
        return list(range(ACTIONS))

    def step(self, state: State, move: int) -> State:
        if self._wait:
            time.sleep(self._wait)
        return (*state, move)

    def observe(self, state: State) -> list[bool]:
        padded = (*state, *[-1] * (MOVES - len(state)))
        return [move == action for move in padded for action in range(ACTIONS)]

    def returns(self, state: State) -> tuple[int, int]:
        won = sum((-1) ** n * (state[n] != state[n - 1]) for n in range(1, MOVES))
        return won, -won
