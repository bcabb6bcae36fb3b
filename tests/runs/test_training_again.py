"""Resuming a run, or starting another from its config, never changes the method in silence."""

import shutil

import numpy as np
import pytest

import nrmdo
from nrmdo import UsageError
from tests.builders import contents, numbers, quick_train
from tests.own_code import Awkward, MonteCarlo, Pennies

TINY = {"response.steps": 500, "payoff.episodes": 10}


def uniform(payoffs):
    return [np.full(count, 1 / count) for count in payoffs.shape]


def newest(payoffs):
    return [np.eye(count)[-1] for count in payoffs.shape]


PARTS = {"meta_solver": uniform, "oracle": MonteCarlo, "network": Awkward}


@pytest.fixture(scope="module")
def with_parts(tmp_path_factory):
    out = tmp_path_factory.mktemp("parts") / "run"
    return quick_train(out, "psro", Pennies, TINY, iterations=1, **PARTS)


@pytest.mark.parametrize(
    "other",
    [
        {"meta_solver": newest},
        {"oracle": type("Greedy", (MonteCarlo,), {"exploration": 0.0})},
        {"network": lambda features: Awkward(features)},
    ],
)
def test_a_run_does_not_resume_with_another_part(other, with_parts):
    before = contents(with_parts.path)
    with pytest.raises(UsageError, match=f"began with the {next(iter(other))} .* cannot become"):
        nrmdo.train(resume=with_parts, iterations=2, **other)
    assert contents(with_parts.path) == before


def test_a_run_resumes_with_its_parts_and_a_changed_one_is_pointed_out(
    with_parts, tmp_path, caplog
):
    def uniform(payoffs):
        return newest(payoffs)

    path = shutil.copytree(with_parts.path, tmp_path / "run")
    run = nrmdo.train(game=Pennies, resume=path, iterations=2, **PARTS)
    run = nrmdo.train(resume=run, iterations=3)
    assert run.metrics[-1]["meta_strategy"] == [[0.25] * 4] * 2 and "differs" not in caplog.text
    nrmdo.train(resume=run, iterations=4, meta_solver=uniform)
    assert "Your meta_solver differs from the one that this run began with" in caplog.text


def test_only_the_latest_iteration_of_one_run_resumes(copy):
    with pytest.raises(UsageError, match="from its last iteration"):
        nrmdo.train(resume=nrmdo.load(copy, iteration=1))
    with pytest.raises(UsageError, match="resume must be a path"):
        nrmdo.train(resume=[nrmdo.load(copy)])


SOURCES = {
    "settings": lambda run: {"settings": run.config},
    "config": lambda run: {"config": run.config},
    "run.json": lambda run: {"config": run.path / "run.json"},
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_a_runs_config_gives_that_run_again_or_asks_for_its_parts(source, with_parts, tmp_path):
    given = source(with_parts) | {"out": tmp_path, "game": Pennies}
    with pytest.raises(UsageError, match="whose meta_solver is"):
        nrmdo.train(**given, **PARTS | {"meta_solver": None})
    assert numbers(nrmdo.train(**given, **PARTS).path) == numbers(with_parts.path)


def test_a_manifests_game_is_imported_only_on_trust(tmp_path):
    run = nrmdo.train("cfr", Pennies, out=tmp_path / "a", iterations=2)
    given = {"config": run.path / "run.json", "out": tmp_path / "b"}
    with pytest.raises(UsageError, match="--trust-code"):
        nrmdo.train(**given)
    assert numbers(nrmdo.train(**given, trust_code=True).path) == numbers(run.path)


def test_of_a_whole_config_only_a_useless_change_gets_a_note(tmp_path, caplog):
    config = nrmdo.train("cfr", "kuhn_poker", out=tmp_path / "a", iterations=1).config
    config["ddqn"]["batch_size"] = 7
    nrmdo.train(settings=config, out=tmp_path / "b")
    assert caplog.messages == ["ddqn.batch_size has no effect on this run of cfr."]
