"""Prints tables. Text from a user's files is never read as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from nrmdo.errors import printable


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], texts: int = 1) -> None:
    """Prints a table whose first `texts` columns hold text, and whose others hold numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header[:texts]:
        table.add_column(name, overflow="fold")
    for name in header[texts:]:
        table.add_column(name, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*map(printable, row))
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal or len(header) > 8:
        console.width = 100_000  # a log file has room, and squeezed numbers would be cut
    console.print(table)
