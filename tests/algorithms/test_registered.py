"""Adding an algorithm: within the package, and from outside."""

import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

import nrmdo
from nrmdo.config.algorithm import ALGORITHMS
from tests.builders import ROOT, numbers, quick_train

DECLARATIONS = """
from nrmdo.config.algorithm import Algorithm
from nrmdo.config.declare import AlgorithmSettings, Count, setting

class BurstSettings(AlgorithmSettings):
    GROUP = "burst"
    size: Count = setting(2, "Updates in a burst.")

ALGORITHMS = (
    Algorithm("burst", "CFR+ in bursts", "nrmdo.algorithms.burst.recipes:burst",
              settings=(BurstSettings,), iterations=3),
)
"""
RECIPES = """
from nrmdo.algorithms.burst.declarations import BurstSettings
from nrmdo.algorithms.loop import NoExpansion, Recipe, Solution
from nrmdo.policies.policy import UNIFORM

class Idle:
    def __init__(self, size):
        self.solve = lambda *_: Solution(UNIFORM, spent={"nodes": size})

def burst(config, workers):
    return Recipe(lambda *_: (NoExpansion(), Idle(config[BurstSettings].size)))
"""


def test_a_new_algorithm_takes_its_own_folder_and_one_line_of_the_registry(tmp_path):
    algorithms = shutil.copytree(ROOT / "nrmdo", tmp_path / "nrmdo") / "algorithms"
    (algorithms / "burst").mkdir()
    (algorithms / "burst/declarations.py").write_text(DECLARATIONS)
    (algorithms / "burst/recipes.py").write_text(RECIPES)
    registry = algorithms / "registry.py"
    registry.write_text(registry.read_text().replace("FOLDERS = (", 'FOLDERS = ("burst", '))
    script = """import nrmdo, nrmdo.cli
print(nrmdo.train("burst", "kuhn_poker", settings={"burst.size": 5}).metrics[-1]["nodes"])
print(nrmdo.catalog()["algorithms"]["burst"])
nrmdo.cli.main(["train", "--help-settings"])"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.startswith("15\nCFR+ in bursts\n") and "Updates in a burst." in printed


def safest(populations, start=10):
    populations.add_best_responses([np.full(size, 1 / size) for size in populations.sizes])
    populations.memory["count"] = populations.memory.get("count", np.array([start])) + 1
    assert populations.memory["count"] == start + populations.iteration
    payoffs = populations.payoffs()
    picks = payoffs.min(axis=1).argmax(), payoffs.max(axis=0).argmin()
    return [np.eye(size)[pick] for size, pick in zip(populations.sizes, picks, strict=True)]


def test_a_registered_algorithm_is_counted_and_resumes_and_opens_without_its_code(tmp_path):
    nrmdo.register(safest)
    settings = {"safest": {"start": "3"}}
    whole = quick_train(tmp_path / "a", "safest", settings=settings, iterations=3)
    quick_train(tmp_path / "b", "safest", settings=settings, iterations=1)
    nrmdo.train(resume=tmp_path / "b", iterations=3)
    assert numbers(tmp_path / "a") == numbers(tmp_path / "b")
    last = whole.metrics[-1]
    assert last["population_size"] == [4, 4] and last["payoff_episodes"] == 1600
    assert last["steps"] >= 3 * 2 * 1000
    del ALGORITHMS["safest"]
    run = pickle.loads(pickle.dumps(nrmdo.load(whole.path)))
    assert run.config["safest"] == {"start": 3}
    assert nrmdo.evaluate(run)["exploitability"] == last["exploitability"]
    with pytest.raises(nrmdo.UsageError, match="first pass its algorithm safest"):
        nrmdo.train(resume=whole.path, iterations=4)


def test_slips_in_a_registered_algorithm_are_named(tmp_path):
    def psro(populations): ...
    def lists(populations, sizes=(1, 2)): ...
    def silent(populations, rate=0.5): ...

    for function, message in (
        (psro, "already uses"),
        (lists, "sizes needs"),
        (lambda p: p, "name"),
    ):
        with pytest.raises(nrmdo.UsageError, match=message):
            nrmdo.register(function)
    nrmdo.register(silent)
    for settings, message in (
        ({"silent.rte": 1}, "silent.rate"),
        ({"silent.rate": "x"}, "number"),
        ({}, "silent must return two vectors"),
    ):
        with pytest.raises(nrmdo.UsageError, match=message):
            quick_train(tmp_path / "run", "silent", settings=settings)
