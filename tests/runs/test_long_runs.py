"""Long runs stay small, and outlive a damaged member."""

import json
import shutil

import numpy as np
import pytest

import nrmdo
from nrmdo import UsageError
from nrmdo.cli import main
from tests.builders import contents, numbers, openspiel_nash_conv, quick_train


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    return nrmdo.train("do", "leduc_poker", out=tmp_path_factory.mktemp("do"), iterations=60)


@pytest.mark.parametrize("algo", ["do", "ado"])
def test_a_checkpoints_size_follows_its_support_and_not_its_population(algo, tmp_path):
    """Each row beats all before it, and the one just before by most, so each joins in turn."""
    gaps = np.subtract.outer(np.arange(80), np.arange(80))
    game = np.sign(gaps) * (1 + 1 / np.maximum(abs(gaps), 1))
    records = nrmdo.train(algo, game, out=tmp_path, iterations=63).metrics
    assert records[-1]["population_size"][0] == 63
    for record in records[40:60]:
        support = sum(map(np.count_nonzero, record["meta_strategy"]))
        file = tmp_path / "checkpoints" / f"{record['iteration']:06}.json"
        assert file.stat().st_size < 700 + 32 * support
    assert all(file.stat().st_size < 2000 for file in tmp_path.glob("checkpoints/*.safetensors"))


def test_an_old_iteration_opens_whole_from_its_short_form(long_run):
    assert "populations" not in json.loads((long_run.path / "checkpoints/000040.json").read_text())
    earlier = nrmdo.load(long_run.path, iteration=40)
    lines = (long_run.path / "metrics.jsonl").read_text().splitlines()
    assert earlier.metrics == list(map(json.loads, lines[:40]))
    theirs = openspiel_nash_conv(*earlier.to_openspiel())
    assert theirs == pytest.approx(earlier.metrics[-1]["nash_conv"], abs=1e-9)


def test_a_resumed_do_computes_its_matrix_again_and_gives_the_same_numbers(long_run, tmp_path):
    nrmdo.train("do", "leduc_poker", out=tmp_path, iterations=45)
    assert numbers(nrmdo.train(resume=tmp_path, iterations=60).path) == numbers(long_run.path)


def test_short_forms_outlast_a_damaged_last_checkpoint(long_run, tmp_path):
    path = shutil.copytree(long_run.path, tmp_path / "run")
    (path / "checkpoints/000060.json").write_text("{")
    assert nrmdo.load(path, iteration=40).metrics == long_run.metrics[:40]
    assert numbers(nrmdo.train(resume=path).path) == numbers(long_run.path)


def early_member(path):
    name = json.loads((path / "checkpoints/000002.json").read_text())["populations"][0][-1]
    return path / "policies" / f"{name}.safetensors"


@pytest.mark.parametrize("algo", ["ado", "sp_psro", "nxdo"])
def test_a_damaged_early_member_is_named_and_made_again(algo, tmp_path, capsys):
    path = quick_train(tmp_path / "run", algo, "leduc_poker", iterations=6).path
    whole = shutil.copytree(path, tmp_path / "whole")
    (victim := early_member(path)).write_bytes(b"junk")
    before = contents(path)
    for command in (["evaluate"], ["train", "--iterations", "7", "--resume"]):
        assert main([*command, str(path)]) == 2
        message = capsys.readouterr().err
        assert str(victim) in message and f"--resume {path} --repair" in message
    assert contents(path) == before and len(nrmdo.load(path, iteration=1).metrics) == 1
    assert main(["train", "--resume", str(path), "--repair", "--iterations", "7"]) == 0
    assert numbers(path) == numbers(nrmdo.train(resume=whole, iterations=7).path)


def test_a_repair_that_gives_other_members_changes_nothing(tmp_path):
    path = quick_train(tmp_path / "run", iterations=6).path
    early_member(path).unlink()
    manifest = json.loads((path / "run.json").read_text())
    manifest["config"]["seed"] = 1  # as another processor would
    (path / "run.json").write_text(json.dumps(manifest))
    before = contents(path)
    with pytest.raises(UsageError, match="Training again did not give"):
        nrmdo.train(resume=path, repair=True)
    assert contents(path) == before
