"""A user's code is known by what it does, in any process."""

import os
import subprocess
import sys
from argparse import Namespace
from functools import lru_cache, partial

import numpy as np
import torch

from nrmdo.config.code_digest import code_digest
from tests.builders import ROOT


def scaled(factor):
    return lambda x: factor * x


def with_options(args, table):
    return lambda x: args.rate * x + table["shift"] + args.weights.sum()


def options(seed=0, rate=1, shift=0, weight=0):
    args = Namespace(seed=seed, rate=rate, weights=np.r_[np.zeros(2000), weight, np.zeros(2000)])
    return with_options(args, {"seed": seed, "shift": shift})


def linear(weight):
    layer = torch.nn.Linear(1, 1, bias=False)
    torch.nn.init.constant_(layer.weight, weight)
    return lambda x: layer(x)


class Solver:
    def __init__(self, rate):
        self.rate, self.calls, self.seen, self.cache = rate, 0, [], {}

    def __call__(self, x):
        self.calls += 1
        self.seen.append(x)
        self.cache[x] = self.rate * x
        return self.cache[x]


def test_code_that_acts_differently_has_different_digests():
    parts = [
        lambda x: x + 1, lambda x: x + 2, lambda x: x - 1, lambda x, y=1: y, lambda x, y=2: y,
        lambda x: np.min(x), lambda x: np.max(x), scaled(1), scaled(2), lru_cache(scaled(1)),
        lru_cache(scaled(2)), partial(scaled, 1), partial(scaled, factor=2), Solver, Solver(1),
        Solver(2), Solver(1).__call__, Solver(2).__call__, options(), options(rate=2),
        options(shift=1), options(weight=1), linear(1), linear(2),
    ]  # fmt: skip
    assert len(set(map(code_digest, parts))) == len(parts)


def test_a_seed_that_is_not_read_and_what_the_code_counts_change_nothing():
    assert code_digest(options(seed=1)) == code_digest(options(seed=2))
    assert code_digest(linear(1)) == code_digest(linear(1))
    log, cache, count = [], {}, 0

    def counting(x):
        nonlocal count
        count += 1
        cache[x] = count
        log.append(x)

    for part in (counting, Solver(3)):
        before = code_digest(part)
        part(5)
        assert code_digest(part) == before


def test_other_processes_and_other_line_numbers_give_the_same_digest():
    script = """
import logging, runpy
code_digest = runpy.run_path("nrmdo/config/code_digest.py")["code_digest"]
log, names, mark = logging.getLogger("x"), {"a", "b", "c", "d"}, object()
class Game:
    def play(self): return [log.info(n) for n in names if n in {"x", "y", "z"} or n is mark]
print(code_digest(lambda: Game().play()))
"""
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", "\n" * seed + script],
            cwd=ROOT,
            env=os.environ | {"PYTHONHASHSEED": str(seed)},
        )
        for seed in (1, 2)
    }
    assert len(digests) == 1
