"""Games from files: `payoffs.csv`, or with options, `payoffs.csv(decimal=comma)`."""

import hashlib
import re
from pathlib import Path

import pyspiel

from nrmdo.errors import UsageError
from nrmdo.games import strings
from nrmdo.games.matrix import NamedMatrix
from nrmdo.games.openspiel import SpielGame
from nrmdo.games.own.efg import read_efg
from nrmdo.games.own.nfg import read_nfg
from nrmdo.games.own.spreadsheet import read_matrix
from nrmdo.games.own.text import decoded
from nrmdo.games.rules import RulesGame
from nrmdo.games.states import State, StateGame

MAX_FILE_BYTES = 100_000_000
_FILE = re.compile(
    r"(.+\.(?:csv|tsv|txt|efg|nfg|xlsx?|ods))(\([^()]*\))?", re.IGNORECASE | re.DOTALL
)


def file_of(text: str) -> Path | None:
    """The file that a game string names, if it does."""
    parts = _FILE.fullmatch(text.strip())
    return Path(parts[1]) if parts else None


def read_game_file(path: Path) -> bytes:
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise UsageError(f"{path} is a workbook. Save its sheet as CSV.")
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UsageError(f"Cannot read the game file {path}: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise UsageError(f"The game file {path} is larger than {MAX_FILE_BYTES:,} bytes.")
    return content


class _EfgGame(SpielGame):
    def shown(self, state: State, seat: int) -> str:
        """The information set's name, without the numbers that OpenSpiel puts before it."""
        return re.sub(r"^(-?\d+-){3}", "", state.information_state_string(seat))

    infoset_name = shown

    def rules_digest(self) -> str:
        return _hash(f"{pyspiel.__version__} {self.identity}".encode())


def file_game(text: str, content: bytes) -> StateGame:
    """It is known by what it says, whatever its file's name or form."""
    name, given = _FILE.findall(text)[0]
    suffix = Path(name).suffix.lower()
    known = ["encoding"] if suffix in (".efg", ".nfg") else ["encoding", "names", "decimal"]
    options = strings.typed(name, strings.parse(f"file{given}")[1], dict.fromkeys(known, ""))
    source = decoded(name, content, options.pop("encoding", ""))
    game: StateGame
    if suffix == ".efg":
        game = _EfgGame(text, read_efg(name, source))
        game.identity = f"efg {_hash(' '.join(source.split()).encode())}"
    else:
        payoffs, names = (read_nfg if suffix == ".nfg" else read_matrix)(name, source, **options)
        identity = f"matrix {payoffs.shape} {_hash((payoffs + 0.0).tobytes())}"
        game = RulesGame(text, identity, NamedMatrix(payoffs, names))
    game.files = (_hash(content),)
    return game


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
