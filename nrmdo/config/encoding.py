"""Says how a game's observations become a policy's features."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

# "both" is no setting. It is for a match between policies of different views, and stands for the
# game's own tensor followed by its observation tensor.
View = Literal["auto", "observation", "both"]


class Encoding(NamedTuple):
    """Holds the settings `view` and `history`."""

    view: View = "auto"
    history: int = 0

    @staticmethod
    def covering(encodings: Iterable["Encoding"]) -> "Encoding":
        """Returns the encoding whose features include those of all the given ones."""
        views, histories = zip(*encodings, strict=True)
        return Encoding(views[0] if len(set(views)) == 1 else "both", max(histories))


PLAIN = Encoding()  # the game's own tensor, and nothing more
