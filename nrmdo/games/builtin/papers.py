"""The papers' games that OpenSpiel lacks. A function's keywords are its game's parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nrmdo.errors import UsageError, unknown
from nrmdo.games.builtin.copies import Copies
from nrmdo.games.builtin.matrix import MAX_SIZE, Stages, cyclic, ladder, matching_pennies
from nrmdo.games.builtin.sequential import LargeKuhn, SequentialBlotto
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.games.rules import Rules


class Cloned(NamedTuple):
    base: Rules | OpenSpielGame
    clones: int


class Loss(NamedTuple):
    dims: int
    bins: int  # 0 leaves the actions continuous


def _within(name: str, value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise UsageError(f"The game's {name} must be from {low} to {high}, not {value}.")
    return value


def _leduc() -> OpenSpielGame:
    return OpenSpielGame("leduc_poker", {"name": "leduc_poker"})


def _generator(seed: int) -> np.random.RandomState:
    # numpy promises this generator's numbers for good, so a saved run keeps its game.
    return np.random.RandomState(_within("seed", seed, 0, 2**31 - 1))


def clone_leduc(clones: int = 20) -> Cloned:
    return Cloned(_leduc(), _within("clones", clones, 1, MAX_SIZE))


def dummy_leduc(copies: int = 2) -> Rules:
    return Copies(_leduc(), _within("copies", copies, 1, MAX_SIZE), memory=4)  # of 4 decisions


def large_kuhn(pot: int = 40) -> Rules:
    return LargeKuhn(_within("pot", pot, 2, MAX_SIZE))


def loss_game(dims: int = 2, bins: int = 0) -> Loss:
    return Loss(_within("dims", dims, 2, 1024), bins and _within("bins", bins, 2, 100))


def sequential_blotto(forces: int = 25, battles: int = 2) -> Rules:
    _within("forces", forces, 2, 100)
    return SequentialBlotto(forces, _within("battles", battles, 1, forces))


def random_matrix(size: int = 500, seed: int = 0) -> Rules:
    _within("size", size, 1, MAX_SIZE)
    return Stages(_generator(seed).random_sample((1, size, size)))


def big_rps(size: int = 50) -> Rules:
    return Stages(cyclic(_within("size", size, 3, MAX_SIZE))[None])


def rps_choice(k: int = 2, n: int = 3) -> Rules:
    _require_stages(k, n, least=3)
    return Stages(np.tile(cyclic(n), (k, 1, 1)), picker=0)


def gmp(k: int = 2, n: int = 3, clones: int = 1, perturbed: bool = False, seed: int = 0) -> Cloned:
    _require_stages(k, n, least=2)
    payoffs = matching_pennies(k, n)
    if perturbed:  # each stage then has an equilibrium of its own
        payoffs[:, range(n), range(n)] += _generator(seed).uniform(-0.1, 0.1, (k, n))
    return Cloned(Stages(payoffs), _within("clones", clones, 1, MAX_SIZE**2 // (k * n)))


def _require_stages(k: int, n: int, least: int) -> None:
    _within("n", n, least, MAX_SIZE)
    _within("k", k, 1, min(MAX_SIZE, MAX_SIZE**2 // n**2))


def do_bad_case(size: int = 3, payoffs: str = "doubling") -> Rules:
    i = np.arange(_within("size", size, 2, 16), dtype=float)
    steps = {
        "doubling": 2 ** i[:-1],  # at size 3, figure 1 of the SP-PSRO paper
        "ado": np.cumsum(2**i + 2 * i)[1:],  # its appendix D
        "edo": np.cumsum(4**i + 3 * i)[:-1],  # section 5.1 of the EDO paper
    }
    if payoffs not in steps:
        raise unknown("payoffs of do_bad_case", payoffs, steps)
    return Stages(ladder(steps[payoffs])[None])


_BUILDERS: list[Callable[..., Rules | Cloned | Loss]] = [
    big_rps, clone_leduc, do_bad_case, dummy_leduc, gmp, large_kuhn, loss_game, random_matrix,
    rps_choice, sequential_blotto,
]  # fmt: skip
GAMES = {build.__name__: build for build in _BUILDERS}
