"""Loads the game that a string such as `payoffs.csv` or `payoffs.csv(decimal=comma)` names."""

import hashlib
import json
import logging
import re
from pathlib import Path

import numpy as np
import pyspiel
import safetensors.numpy

from nrmdo.arrays import Floats, PerSeat
from nrmdo.config.user_parts import GameFile, is_importable
from nrmdo.errors import UsageError
from nrmdo.games import strings
from nrmdo.games.builtin.matrix import NamedMatrix
from nrmdo.games.files.acpc import read_acpc
from nrmdo.games.files.context import POKER_OPTIONS, TABLE_OPTIONS, ReadContext
from nrmdo.games.files.efg import read_efg
from nrmdo.games.files.nfg import read_nfg
from nrmdo.games.files.tables.read import read_table
from nrmdo.games.files.text import decoded
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.games.rules import RulesGame
from nrmdo.games.states import State, StateGame

MAX_FILE_BYTES = 100_000_000
MAX_MATRIX_BYTES = 200_000_000
ENDINGS = (
    "csv", "tsv", "txt", "dat", "md", "json", "npy", "npz", "xlsx", "xlsm", "xlsb", "xls",
    "ods", "jsonl", "efg", "nfg", "game",
)  # fmt: skip
_ENDING = "|".join([*ENDINGS, "pkl", "pickle"])  # A pickle is refused with advice.
_FILE = re.compile(rf"(.+\.(?:{_ENDING}))(\([^()]*\))?", re.IGNORECASE | re.DOTALL)
_GAMEDEF = re.compile(rb"^END GAMEDEF\s*$", re.IGNORECASE | re.MULTILINE)

Matrix = tuple[Floats, PerSeat[list[str]]]

log = logging.getLogger(__name__)


def file_of(text: str) -> Path | None:
    """Returns the file that a game string names, or None if it names no file."""
    parts = _FILE.fullmatch(text := strings.without_zerosum(text).strip())
    is_code = parts and parts[1].endswith(".game") and is_importable(text)  # module:x.game
    return Path(parts[1]) if parts and not is_code else None


class _EfgGame(SpielGame):
    """A game from a Gambit tree file, whose infosets keep the names that the file gives them."""

    def shown(self, state: State, seat: int) -> str:
        """Returns the infoset's name, without the numbers that OpenSpiel puts before it."""
        return re.sub(r"^(-?\d+-){3}", "", state.information_state_string(seat))

    infoset_name = shown

    def rules_digest(self) -> str:
        return _sha256(f"{pyspiel.__version__} {self.identity}".encode())


def parse_file_name(text: str) -> tuple[str, dict[str, str]]:
    """Returns the file's name in a game string, and the options that follow it."""
    name, arguments = _FILE.findall(strings.without_zerosum(text).strip())[0]
    return name, strings.parse(f"file{arguments}")[1]


def file_game(text: str, file: GameFile) -> StateGame:
    """Returns the game in a file. Its identity depends on its rules, not on the file's name."""
    name, given = parse_file_name(text)
    suffix = Path(name).suffix.lower()
    is_poker = suffix == ".game" or (suffix == ".txt" and _GAMEDEF.search(file.content[:10_000]))
    is_gambit = suffix in (".efg", ".nfg")
    known = POKER_OPTIONS if is_poker else ["encoding"] if is_gambit else TABLE_OPTIONS
    options = strings.typed(name, given, dict.fromkeys(known, ""))
    context = ReadContext(name, options, strings.is_zerosum(text) or file.shifts_payoffs)
    game: StateGame
    if is_poker:
        game = OpenSpielGame(text, read_acpc(context, decoded(context, file.content)))
    elif suffix == ".efg":
        source = decoded(context, file.content)
        spiel, is_shifted = read_efg(context, source)
        game, words = _EfgGame(text, spiel), " ".join(source.split())
        game.identity = f"efg {_sha256(words.encode())}" + " shifted" * is_shifted
    else:
        payoffs, names = _read_matrix(context, suffix, file)
        game = RulesGame(text, _matrix_identity(payoffs), NamedMatrix(payoffs, names))
    if context.notes:
        log.warning("%s: %s.", name, "; ".join(context.notes))
    game.files = (_sha256(file.content),)
    return game


def _read_matrix(context: ReadContext, suffix: str, file: GameFile) -> Matrix:
    """Returns the row player's payoffs and both players' strategy names."""
    if file.matrix:
        return _unpack_matrix(file.matrix)
    if suffix == ".nfg":
        return read_nfg(context, decoded(context, file.content))
    payoffs, names = read_table(context, file.content)
    shape = "read as the row player's payoffs, {:,} rows by {:,} columns".format(*payoffs.shape)
    if context.notes:
        context.notes.insert(0, shape)
    else:
        log.info("%s: %s.", context.name, shape)
    return payoffs, names


def packed_matrix(payoffs: Floats, names: PerSeat[list[str]]) -> bytes:
    """Returns the bytes that a run saves, so that it keeps its game if the reader changes."""
    metadata = json.dumps({"names": names, "identity": _matrix_identity(payoffs)}).encode()
    arrays = {"payoffs": np.ascontiguousarray(payoffs), "about": np.frombuffer(metadata, np.uint8)}
    return safetensors.numpy.save(arrays)


def _unpack_matrix(content: bytes) -> Matrix:
    """Reverses `packed_matrix`, and checks that the payoffs are undamaged."""
    try:
        arrays = safetensors.numpy.load(content)
        payoffs, metadata = arrays["payoffs"], json.loads(arrays["about"].tobytes())
        names = tuple(list(map(str, seat_names)) for seat_names in metadata["names"])
        fits = tuple(map(len, names)) == payoffs.shape
        if fits and metadata["identity"] == _matrix_identity(payoffs):
            return payoffs, names
    except (ValueError, KeyError, TypeError, RecursionError, safetensors.SafetensorError):
        pass
    raise UsageError("The run's matrix.safetensors is damaged. Delete it, to read its table again.")


def _matrix_identity(payoffs: Floats) -> str:
    return f"matrix {payoffs.shape} {_sha256((payoffs + 0.0).tobytes())}"


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
