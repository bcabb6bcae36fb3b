"""Narrates games on a board: Tic-Tac-Toe, its phantom form, Dark Hex and Battleship."""

from typing import Any

from nrmdo.interactive.narration.narrator import Moves, Narrator, PublicMoves

_MARKS = "XO"


def _owners(moves: Moves) -> dict[int, int]:
    """Returns the seat that holds each cell, which is the first seat that tried it."""
    return {move.action: move.mover for move in reversed(moves)}


def _grid(owners: dict[int, int], numbered: bool) -> str:
    cells = [_MARKS[owners[n]] if n in owners else str(n) if numbered else " " for n in range(9)]
    return "\n---+---+---\n".join(f" {' | '.join(cells[n : n + 3])}".rstrip() for n in (0, 3, 6))


class TicTacToe(PublicMoves):
    def action_name(self, action: int, given: str) -> str:
        return str(action)

    def view(self, moves: Moves, state: Any) -> str:
        return f"{_grid(_owners(moves), not state.is_terminal())}\nYou are {_MARKS[self.seat]}."


class Phantom(Narrator):
    """Shows a seat only the cells that it has tried."""

    def action_name(self, action: int, given: str) -> str:
        return str(action)

    def view(self, moves: Moves, state: Any) -> str:
        if state.is_terminal():
            return ""
        tried = {move.action for move in moves if move.mover == self.seat}
        known = {cell: owner for cell, owner in _owners(moves).items() if cell in tried}
        return f"{self._board(known, numbered=True)}\nYou are {_MARKS[self.seat]}{self._goal()}."

    def events(self, moves: Moves) -> list[str]:
        lines, owners = [], _owners(moves)
        for number, move in enumerate(moves):
            if move.mover == self.seat and owners[move.action] != self.seat:
                lines.append(f"Cell {move.action} is the opponent's.")
            elif move.mover == self.other and (not number or moves[number - 1].mover == self.seat):
                lines.append("The opponent takes a turn, which you cannot see.")
        return lines

    def revealed(self, moves: Moves, state: Any) -> str:
        board = self._board(_owners(moves), numbered=False)
        return f"The whole board:\n{board}\n{super().revealed(moves, state)}"

    def _board(self, owners: dict[int, int], numbered: bool) -> str:
        return _grid(owners, numbered)

    def _goal(self) -> str:
        return ""


class DarkHex(Phantom):
    def _board(self, owners: dict[int, int], numbered: bool) -> str:
        rows, columns = self.parameters["num_rows"], self.parameters["num_cols"]
        marks = {cell: _MARKS[seat] for cell, seat in owners.items()}
        cells = [f"{marks.get(n, n if numbered else '.'):>3} " for n in range(rows * columns)]
        lines = ("".join(cells[row * columns : (row + 1) * columns]) for row in range(rows))
        return "\n".join(("  " * row + line).rstrip() for row, line in enumerate(lines))

    def _goal(self) -> str:
        return f", and must join {('top and bottom', 'left and right')[self.seat]}"


class Battleship(Narrator):
    def view(self, moves: Moves, state: Any) -> str:
        legend = "A capital is a part of a ship that was hit. Of your shots, # hit and @ missed."
        return "" if state.is_terminal() else state.observation_string(self.seat) + legend

    def events(self, moves: Moves) -> list[str]:
        return [self.announced(m) for m in moves if m.mover == self.other and "shoot" in m.name]

    def revealed(self, moves: Moves, state: Any) -> str:
        board = str(state).split("\n\n")[self.other].partition("\n")[2]
        return f"The opponent's ships:\n{board}"
