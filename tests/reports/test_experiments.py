"""Only true seeds of one experiment are averaged."""

import json

import numpy as np
import pytest

import nrmdo
from nrmdo.reports.labels import labels_in_game
from tests.own_code import Pennies


def train(folder, seed, game=((2, -1), (-1, 1)), algo="lp", **keywords):
    out = folder / f"run{len(list(folder.iterdir()))}"
    return nrmdo.train(algo, game, out=out, seed=seed, iterations=1, **keywords)


def labels(runs):
    return list(labels_in_game({str(run.path): run._saved for run in runs}, {}).values())


def test_runs_on_different_matrices_are_not_seeds(tmp_path):
    runs = [train(tmp_path, seed, np.eye(2) * size) for seed, size in enumerate((2, 2, 6))]
    assert nrmdo.evaluate(runs[:2])["mean"]["value"] == pytest.approx(1)
    with pytest.raises(nrmdo.UsageError, match="run2 differ in the game's contents"):
        nrmdo.evaluate(runs)


def test_runs_with_different_lambdas_are_not_seeds_but_one_without_a_digest_may_be(tmp_path):
    def mixed(power):
        weights = lambda size: (w := np.arange(1, size + 1) ** power) / w.sum()  # noqa: E731
        return lambda payoffs: map(weights, payoffs.shape)

    runs = [
        train(tmp_path, seed, algo="psro", oracle="exact", meta_solver=solver)
        for seed, solver in enumerate((mixed(1), mixed(1), mixed(2), None))
    ]
    first, second, third, built_in = labels(runs)
    assert first == second and len({first, third, built_in}) == 3
    assert len(nrmdo.evaluate(runs[:2])["runs"]) == 2
    for other in runs[2:]:
        with pytest.raises(nrmdo.UsageError, match="differ in meta_solver"):
            nrmdo.evaluate([runs[0].path, other.path])
    manifest = json.loads((file := runs[0].path / "run.json").read_text())
    del manifest["code_digests"]
    file.write_text(json.dumps(manifest))
    assert len(nrmdo.evaluate([run.path for run in runs[:2]])["runs"]) == 2
    with pytest.raises(nrmdo.UsageError, match=r"run1 and .*run2 differ"):
        nrmdo.evaluate([run.path for run in runs[:3]])


def test_runs_on_two_instances_of_one_class_are_not_seeds(tmp_path):
    class Staked(Pennies):
        def __init__(self, stake):
            super().__init__()
            self.stake = stake  # which random play does not notice

    runs = [train(tmp_path, seed, Staked(stake)) for seed, stake in enumerate((1, 1, 5))]
    assert len(nrmdo.evaluate(runs[:2])["runs"]) == 2
    assert len(set(labels(runs))) == 2
    with pytest.raises(nrmdo.UsageError, match="differ in game code"):
        nrmdo.evaluate(runs)
