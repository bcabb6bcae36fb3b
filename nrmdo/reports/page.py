"""Builds an HTML page that loads nothing and runs no script. All text is escaped here."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from nrmdo.reports.rendering import rendered

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>nrmdo report</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 66rem; margin: 2rem auto; padding: 0 1rem;
  color: #222; background: #fff; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #ddd }
img { max-width: 100%; display: block; margin: 1rem 0 }
div { overflow-x: auto }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e4e4e4; text-align: left;
  overflow-wrap: normal }
.number { text-align: right }
td.number { white-space: nowrap }
summary { cursor: pointer }
</style>
"""


class Page:
    def __init__(self) -> None:
        self._parts: list[str | tuple[Figure, str]] = []  # HTML, or a figure and its description
        self.left_out: list[str] = []
        self.figures: dict[str, Figure] = {}  # by a name that is safe for a file

    def text(self, tag: str, text: str) -> None:
        self._parts.append(f"<{tag}>{escape(text)}</{tag}>")

    def leave_out(self, reason: str) -> None:
        self.left_out.append(reason)
        self.text("p", f"Left out: {reason}")

    def figure(self, name: str, figure: Figure, description: str) -> None:
        name = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
        name = name if len(name) <= 120 else f"{name[:40]}_{name[-80:]}"
        self.figures[f"{len(self.figures) + 1:02}_{name}"] = figure
        self._parts.append((figure, description))

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], texts: int, folded: str = ""
    ) -> None:
        """Adds a table whose first `texts` columns hold text, and the others numbers."""

        def line(tag: str, cells: Sequence[str]) -> str:
            kinds = [""] * texts + [' class="number"'] * len(cells)
            pairs = zip(kinds, cells, strict=False)
            return f"<tr>{''.join(f'<{tag}{kind}>{escape(c)}</{tag}>' for kind, c in pairs)}</tr>"

        lines = [line("th", header), *(line("td", row) for row in rows)]
        table = f"<div><table>{''.join(lines)}</table></div>"
        details = f"<details><summary>{escape(folded)}</summary>{table}</details>"
        self._parts.append(details if folded else table)

    def html(self) -> str:
        parts = (part if isinstance(part, str) else _image(*part) for part in self._parts)
        return _HEAD + "\n".join(parts) + "\n</html>\n"


def _image(figure: Figure, description: str) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(rendered(figure, 'svg')).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'
