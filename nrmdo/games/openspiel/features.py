"""Reads what a seat sees of an OpenSpiel state, as a vector of features."""

import zlib

import numpy as np
import pyspiel
from open_spiel.python.observation import make_observation

from nrmdo.arrays import Floats
from nrmdo.errors import UsageError
from nrmdo.games.openspiel.loading import silenced
from nrmdo.games.states import Reader, first_decision

HASHED_FEATURES = 256
INFOSET_TENSOR, OBSERVATION_TENSOR = "information-state tensor", "observation tensor"


def view_of(name: str, game: pyspiel.Game) -> str:
    """Returns the name of the most informative tensor or string that the game offers."""
    kind = game.get_type()
    offers = {
        INFOSET_TENSOR: kind.provides_information_state_tensor,
        OBSERVATION_TENSOR: kind.provides_observation_tensor,
        "information-state string": kind.provides_information_state_string,
        "observation string": kind.provides_observation_string,
    }
    for view, is_offered in offers.items():
        if is_offered:
            return view
    if has_infoset_string(first_decision(game.new_initial_state())):
        return "information-state string"
    raise UsageError(f"{name} gives its players no observation, as a tensor or as a string.")


def has_infoset_string(state: pyspiel.State) -> bool:
    """Some games have information-state strings without declaring them: repeated_game does."""
    try:
        with silenced():
            return bool(state.information_state_string(0))
    except (RuntimeError, ValueError):
        return False


def feature_reader(view: str, game: pyspiel.Game, example: pyspiel.State) -> Reader:
    """Returns a function that reads that view. `example` is a state at a decision."""
    if view.endswith("tensor"):
        return _tensor_reader(game, example, perfect_recall=view.startswith("information"))
    if view.startswith("information"):
        return lambda state, seat: hashed(state.information_state_string(seat))
    return lambda state, seat: hashed(state.observation_string(seat))


def _tensor_reader(game: pyspiel.Game, example: pyspiel.State, perfect_recall: bool) -> Reader:
    def from_list(state: pyspiel.State, seat: int) -> Floats:
        read = state.information_state_tensor if perfect_recall else state.observation_tensor
        return np.array(read(seat), np.float32)

    def from_observer(state: pyspiel.State, seat: int) -> Floats:
        set_from(state, seat)
        return tensor

    # An observer is several times faster than the list, but not every game has one that agrees.
    seat = max(example.current_player(), 0)
    try:
        with silenced():
            recall = pyspiel.IIGObservationType(perfect_recall=True) if perfect_recall else None
            observer = make_observation(game, recall)
            set_from, tensor = observer.set_from, observer.tensor
            agrees = np.array_equal(from_observer(example, seat), from_list(example, seat))
    except (RuntimeError, AttributeError):
        agrees = False
    return from_observer if agrees else from_list


def hashed(text: str) -> Floats:
    """Counts the text's trigrams, and its characters by position, in hashed buckets."""
    data = text.encode()
    tokens = [zlib.crc32(data[i : i + 1], i + 1) for i in range(len(data))]
    tokens += [zlib.crc32(data[i : i + 3]) for i in range(len(data))]
    # A CRC is linear, so its low bits alone would collide in patterns.
    buckets = (np.array(tokens, np.uint32) * np.uint32(2654435761) >> 16) % HASHED_FEATURES
    return np.bincount(buckets, minlength=HASHED_FEATURES).astype(np.float32)


def as_text(features: Floats) -> str:
    return " ".join(f"{value:.9g}" for value in features.tolist())
