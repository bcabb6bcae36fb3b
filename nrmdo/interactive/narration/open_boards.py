"""Narrates games on a board that both seats see: Connect Four, Hex, Othello and Breakthrough."""

import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

from nrmdo.interactive.narration.narrator import Moves, PublicMoves

Rows = list[list[str]]  # the top row first; a cell is "X" for seat 0, "O" for seat 1, or "."
Cell = tuple[int, int]


class _OpenBoard(PublicMoves):
    """Draws the board with its coordinates, and the latest move in brackets."""

    marks = "xo"  # for each seat's pieces in OpenSpiel's text
    slant = 0  # how far each row is shifted to the right of the one above

    def view(self, moves: Moves, state: Any) -> str:
        rows = self.rows(state)
        latest = self.cell(moves[-1].name, rows) if moves else None
        columns, labels = self.labels(rows)
        lines = ["   " + "".join(f"{column:^3}" + " " * (self.slant > 0) for column in columns)]
        for number, (label, row) in enumerate(zip(labels, rows, strict=True)):
            cells = (f"[{c}]" if (number, n) == latest else f" {c} " for n, c in enumerate(row))
            gap = " " * (self.slant > 0)
            lines.append(" " * self.slant * number + f"{label:>2} " + gap.join(cells))
        lines.append(f"You are {'XO'[self.seat]}. {self.advice(rows, state.is_terminal())}")
        return "\n".join(line.rstrip() for line in lines)

    def rows(self, state: Any) -> Rows:
        pieces = dict(zip(self.marks, "XO", strict=True))
        return [[pieces.get(mark, ".") for mark in row] for row in self.text_rows(str(state))]

    def text_rows(self, text: str) -> list[str]:
        """Returns the rows of OpenSpiel's text, with one character for each cell."""
        return [line.replace(" ", "") for line in text.splitlines() if line.strip()]

    def labels(self, rows: Rows) -> tuple[Sequence[object], Sequence[object]]:
        """Returns the names of the columns, and of the rows."""
        return [chr(ord("a") + n) for n in range(len(rows[0]))], range(1, len(rows) + 1)

    def cell(self, name: str, rows: Rows) -> Cell | None:
        """Returns where the move of that name has put a piece."""
        if found := re.search(r"([a-z])(\d+)$", name):
            return self.labels(rows)[1].index(int(found[2])), ascii_lowercase.index(found[1])
        return None

    def advice(self, rows: Rows, is_over: bool) -> str:
        raise NotImplementedError


class ConnectFour(_OpenBoard):
    def action_name(self, action: int, given: str) -> str:
        return str(action)

    def labels(self, rows: Rows) -> tuple[Sequence[object], Sequence[object]]:
        return range(len(rows[0])), [""] * len(rows)

    def cell(self, name: str, rows: Rows) -> Cell:
        return next(n for n, row in enumerate(rows) if row[int(name)] != "."), int(name)

    def advice(self, rows: Rows, is_over: bool) -> str:
        goal = f"Choose a column, and get {self.parameters['x_in_row']} in a row."
        return "" if is_over else goal


class Hex(_OpenBoard):
    slant = 2

    def text_rows(self, text: str) -> list[str]:
        # With string_rep=explicit, other letters mark the stones that touch an edge.
        return super().text_rows(text.translate(str.maketrans("yzXpqO", "xxxooo")))

    def advice(self, rows: Rows, is_over: bool) -> str:
        return "" if is_over else f"Join {('top and bottom', 'left and right')[self.seat]}."


class Othello(_OpenBoard):
    def text_rows(self, text: str) -> list[str]:
        return [row.replace(" ", "") for row in re.findall(r"^\d (.*) \d$", text, re.MULTILINE)]

    def rows(self, state: Any) -> Rows:
        rows = super().rows(state)
        for action in state.legal_actions():
            if cell := self.cell(state.action_to_string(action), rows):
                rows[cell[0]][cell[1]] = "*"
        return rows

    def advice(self, rows: Rows, is_over: bool) -> str:
        discs = [sum(row.count(mark) for row in rows) for mark in "XO"]
        score = f"Discs: you {discs[self.seat]}, the opponent {discs[self.other]}."
        return score + " You may play on a *." * any("*" in row for row in rows)


class Breakthrough(_OpenBoard):
    marks = "bw"

    def action_name(self, action: int, given: str) -> str:
        return given.removesuffix("*")  # which marks a capture

    def text_rows(self, text: str) -> list[str]:
        return [line[1:] for line in text.splitlines()[:-1]]

    def labels(self, rows: Rows) -> tuple[Sequence[object], Sequence[object]]:
        return super().labels(rows)[0], range(len(rows), 0, -1)

    def advice(self, rows: Rows, is_over: bool) -> str:
        goal = f"Reach row {(1, len(rows))[self.seat]}. Pieces capture diagonally."
        return "" if is_over else goal
