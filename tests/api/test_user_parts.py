"""A user's network, oracle and meta-solver, and what a saved run may import."""

import inspect
import json
import sys

import numpy as np
import pytest
import torch

import nrmdo
from nrmdo import TrainingError, UsageError
from nrmdo.cli import main
from nrmdo.rollouts.trajectories import returns_to_go
from tests.builders import LEARNING, TINY, memory_of, numbers, openspiel_nash_conv, quick_train
from tests.own_code import Awkward, MonteCarlo, Pennies


def last_members(payoffs):
    return [np.eye(count)[-1] for count in payoffs.shape]


@pytest.mark.parametrize(
    ("algo", "game", "parts"),
    [
        ("sp_psro", "kuhn_poker", {"network": Awkward}),
        ("nxdo", "kuhn_poker", {"network": Awkward, "oracle": MonteCarlo}),
        ("nrmdo", "loss_game", {"network": Awkward}),
        ("psro", "kuhn_poker", {"oracle": MonteCarlo, "meta_solver": last_members}),
    ],
)
def test_a_run_with_own_parts_resumes_to_the_same_numbers(algo, game, parts, tmp_path):
    whole = quick_train(tmp_path / "whole", algo, game, iterations=3, **parts)
    quick_train(tmp_path / "parts", algo, game, iterations=2, **parts)
    with pytest.raises(UsageError, match="Pass it again"):
        nrmdo.train(resume=tmp_path / "parts", iterations=3)
    resumed = nrmdo.train(resume=tmp_path / "parts", iterations=3, **parts)
    assert numbers(resumed.path) == numbers(whole.path)
    if game == "kuhn_poker":
        opened = nrmdo.load(resumed.path, network=parts.get("network"))
        theirs = openspiel_nash_conv(*opened.to_openspiel())
        assert theirs == pytest.approx(whole.metrics[-1]["nash_conv"], abs=1e-6)


def test_the_oracle_and_the_meta_solver_decide_the_run(tmp_path):
    class Contrary(MonteCarlo):
        def learn(self, experience):
            super().learn(experience._replace(returns=-experience.returns))

    class Dominated(Pennies):
        def returns(self, state):
            return state[0] - state[1], state[1] - state[0]

    for oracle, expected in ((MonteCarlo, 0), (Contrary, 1)):
        parts = {"oracle": oracle, "meta_solver": last_members}
        run = quick_train(
            tmp_path / oracle.__name__, "psro", Dominated, LEARNING, iterations=2, **parts
        )
        assert run.metrics[-1]["exploitability"] == expected
        assert run.metrics[-1]["meta_strategy"] == [[0, 0, 1]] * 2


def test_returns_stop_at_each_episodes_end():
    last = np.array([0, 0, 1, 1, 0, 1], bool)
    assert returns_to_go(np.arange(1.0, 7.0), last).tolist() == [6, 5, 3, 4, 11, 6]


@pytest.mark.parametrize(
    ("algo", "game", "parts", "message"),
    [
        ("cfr", "kuhn_poker", {"network": Awkward}, "would ignore your network"),
        ("sp_psro", "kuhn_poker", {"meta_solver": last_members}, "would ignore"),
        ("psro", "loss_game", {"oracle": MonteCarlo}, "needs discrete actions"),
        ("psro", "kuhn_poker", {"network": Awkward(11)}, "not a module"),
        ("psro", "kuhn_poker", {"network": lambda _: torch.nn.Linear(3, 3)}, r"\[batch, 11\]"),
        ("psro", "kuhn_poker", {"oracle": lambda _: None}, "needs a method learn"),
        ("psro", "kuhn_poker", {"meta_solver": np.ravel}, "two vectors of probabilities"),
        ("psro", "nowhere/json.py:loads", {}, "Check the path"),
        ("psro", "nowhere:game", {}, "Cannot import nowhere:game"),
    ],
)
def test_a_part_that_does_not_fit_is_refused_before_training(algo, game, parts, message, tmp_path):
    with pytest.raises(UsageError, match=message):
        quick_train(tmp_path / "run", algo, game, **parts)
    assert not (tmp_path / "run").exists()


def test_an_oracle_that_diverges_is_named(tmp_path):
    class Diverging(MonteCarlo):
        def learn(self, experience):
            super().learn(experience._replace(returns=experience.returns * np.nan))

    with pytest.raises(TrainingError, match="Your oracle"):
        quick_train(tmp_path / "b", "psro", oracle=Diverging)


def test_a_run_imports_the_code_that_it_names_only_when_asked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    quick_train("run", "psro", Pennies, iterations=1, network=Awkward)
    (tmp_path / "strange.py").write_text("open('ran', 'w').close()\nfrom tests.own_code import *")
    manifest = (tmp_path / "run/run.json").read_text().replace("tests.own_code", "strange")
    (tmp_path / "run/run.json").write_text(manifest)
    assert nrmdo.load("run").config["game"] == "strange:Pennies"
    for command in ("evaluate", "export", "play", "train --resume", "distill --out copy"):
        assert main([*command.split(), "run"]) == 2
        assert "--trust-code" in capsys.readouterr().err
    assert main(["report", "run"]) == 0
    (tmp_path / "run/run.json").write_text(json.dumps(json.loads(manifest) | {"code": {}}))
    assert main(["train", "--resume", "run"]) == 2 and not (tmp_path / "ran").exists()
    (tmp_path / "run/run.json").write_text(manifest)
    assert main(["train", "--resume", "run", "--iterations", "2", "--trust-code"]) == 0
    assert (tmp_path / "ran").exists()


def test_a_run_notices_that_its_code_has_changed(tmp_path):
    quick_train(tmp_path, "psro", Pennies, iterations=1, network=Awkward)
    other = type("Other", (Pennies,), {"returns": lambda *_: (0, 0)})
    with pytest.raises(UsageError, match="has changed"):
        nrmdo.load(tmp_path, game=other, network=Awkward).to_openspiel()
    with pytest.raises(UsageError, match="do not fit the network"):
        nrmdo.load(tmp_path, game=Pennies, network=lambda n: torch.nn.Linear(n, 4)).to_openspiel()


@pytest.mark.parametrize("moved", ["nothing", "project", "project/run"])
def test_a_game_in_a_file_is_found_from_another_folder(moved, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (project := tmp_path / "project").mkdir()
    (project / "far_away.py").write_text(inspect.getsource(Pennies))
    monkeypatch.chdir(project)
    nrmdo.train("cfr", "far_away.py:Pennies", out="run", iterations=2)
    del sys.modules["far_away"]
    sys.path.remove(str(project))
    monkeypatch.chdir(tmp_path)
    if moved != "nothing":
        (tmp_path / moved).rename(tmp_path / "moved")
    path = {"nothing": "project/run", "project": "moved/run", "project/run": "moved"}[moved]
    with pytest.raises(nrmdo.UsageError, match="trust"):
        nrmdo.evaluate(path)
    for total in (3, 4):
        assert len(nrmdo.train(resume=path, iterations=total, trust_code=True).metrics) == total
        del sys.modules["far_away"]


def test_a_users_network_is_the_torso_of_the_central_critic_and_of_distillation(tmp_path):
    def trained(count):
        settings, flags = TINY | {"neural_regret.critic_steps": count}, {"network": Awkward}
        return quick_train(tmp_path / str(count), "nrmdo", settings=settings, iterations=1, **flags)

    runs, name = (trained(2), trained(3)), "critic/torso.observation.module.layers.0.weight"
    brief, longer = (memory_of(run, Awkward)[name] for run in runs)
    assert brief.shape == (12, 11) and not np.array_equal(brief, longer)  # So it learns there.
    distilled = runs[0].distill(tmp_path / "distilled", steps=500)
    for mixture in distilled._saved.profile:
        assert isinstance(mixture.members[0].build().torso.module, Awkward)
    expected = runs[0].metrics[-1]["exploitability"]
    assert distilled.metrics[-1]["exploitability"] == pytest.approx(expected, abs=0.1)
