"""Damaged files, full disks and strangers' runs."""

import json
import os
import shutil
from functools import partial

import pytest

import nrmdo
from nrmdo import TrainingError, UsageError
from nrmdo.runs.storage import checkpoints, members
from tests.builders import contents, numbers, quick_flags, quick_train
from tests.children import Child, cap_files

DAMAGE = {
    "cut": lambda content: content[: len(content) // 2],
    "emptied": lambda content: b"",
    "altered": lambda content: content[:-30] + content[-30:].translate(bytes(range(1, 256)) + b"0"),
    "a digit": lambda content: content.replace(b'"iteration": 3', b'"iteration": 4'),
}


@pytest.fixture(scope="module")
def psro_run(tmp_path_factory):
    return quick_train(tmp_path_factory.mktemp("psro"), "psro", iterations=3)


@pytest.mark.parametrize("damage", DAMAGE)
def test_resume_mends_the_metrics_file(damage, kuhn_run, copy, caplog):
    path = copy / "metrics.jsonl"
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    nrmdo.train(resume=copy)
    assert "metrics.jsonl differs from the checkpoints" in caplog.text
    assert numbers(copy) == numbers(kuhn_run.path)


@pytest.mark.parametrize(
    ("victim", "damage"),
    [
        *(("json", damage) for damage in DAMAGE),
        *((victim, damage) for victim in ("memory", "policy") for damage in ("cut", "altered")),
    ],
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(
    victim, damage, psro_run, tmp_path, caplog
):
    run = shutil.copytree(psro_run.path, tmp_path / "run")
    whole, last = numbers(run), run / "checkpoints" / "000003.json"
    newest = json.loads(last.read_text())["populations"][0][-1]
    path = {
        "json": last,
        "memory": last.with_suffix(".safetensors"),
        "policy": run / "policies" / f"{newest}.safetensors",
    }[victim]
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert nrmdo.load(run).metrics[-1]["iteration"] == (3 if victim == "memory" else 2)
    assert len(nrmdo.train(resume=run).metrics) == 3
    assert "is damaged" in caplog.text and "Using iteration 2" in caplog.text
    assert numbers(run) == whole


def test_an_earlier_damaged_checkpoint_costs_no_record(kuhn_run, copy, caplog):
    (copy / "checkpoints" / "000001.json").write_text("{")
    assert nrmdo.train(resume=copy).metrics == kuhn_run.metrics
    assert "its record comes from metrics.jsonl" in caplog.text
    assert numbers(copy) == numbers(kuhn_run.path)


@pytest.mark.parametrize(
    ("lost", "cause"),
    [
        ("checkpoints/*.json", "no earlier checkpoint can be read"),
        ("policies/*", r"policies/\w+\.safetensors cannot be read"),
        (None, "checkpoints is missing or empty"),
    ],
)
def test_a_run_with_no_good_checkpoint_is_left_as_it_is(lost, cause, copy):
    if lost:
        for path in copy.glob(lost):
            path.write_text("[]")
    else:
        shutil.rmtree(copy / "checkpoints")
    before = contents(copy)
    with pytest.raises(UsageError, match=cause):
        nrmdo.train(resume=copy, iterations=9)
    assert contents(copy) == before


def test_a_file_that_cannot_grow_stops_the_run_with_the_cause(tmp_path):
    """The system itself refuses the write, halfway through a record of the metrics."""
    path = tmp_path / "run"
    whole = quick_train(tmp_path / "whole", iterations=12)
    command = ["train", *quick_flags(), "--out", path, "--iterations", 12]
    status, output = Child(command, partial(cap_files, 9000)).end()
    assert status == 1 and f"Cannot write to {path}: File too large" in output
    assert 1 < len(nrmdo.load(path).metrics) < 12
    assert numbers(nrmdo.train(resume=path).path) == numbers(whole.path)


def test_a_folder_that_cannot_be_written_still_opens(kuhn_run, copy, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "fsync", refuse)  # modes would not stop root
    with pytest.raises(UsageError, match=r"Cannot write to .*: Permission denied"):
        nrmdo.train(resume=copy, iterations=4)
    assert nrmdo.load(copy).metrics == kuhn_run.metrics


@pytest.mark.parametrize("writes", range(7))
def test_a_failure_at_any_write_of_a_checkpoint_loses_nothing(
    writes, psro_run, tmp_path, monkeypatch
):
    write, remaining = checkpoints.write_atomically, iter(range(writes))

    def fill_the_disk(path, content):
        if next(remaining, None) is None:
            raise OSError(28, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "write_atomically", fill_the_disk)
        patch.setattr(members, "write_atomically", fill_the_disk)
        with pytest.raises(TrainingError, match="No space left"):
            quick_train(tmp_path / "run", "psro", iterations=2)
    assert numbers(nrmdo.train(resume=tmp_path / "run").path) == numbers(psro_run.path)[:2]


def test_ctrl_c_during_a_checkpoint_keeps_that_iteration(kuhn_run, tmp_path, monkeypatch):
    write = checkpoints.write_atomically

    def interrupt_once(*_):
        monkeypatch.setattr(checkpoints, "write_atomically", write)
        raise KeyboardInterrupt

    monkeypatch.setattr(checkpoints, "write_atomically", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        quick_train(tmp_path / "run", iterations=3)
    assert numbers(tmp_path / "run") == numbers(kuhn_run.path)[:1]
    assert len(nrmdo.load(tmp_path / "run").metrics) == 1


def test_a_newer_format_is_refused(copy):
    manifest = json.loads((copy / "run.json").read_text())
    (copy / "run.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(UsageError, match=r"format version 99.*Upgrade"):
        nrmdo.load(copy)


@pytest.mark.parametrize("field", ["game", "code", "rmdo"])
def test_a_strangers_run_runs_no_code(field, copy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "theirs.py").write_text("open('ran', 'w')\nmake = None\n")
    manifest = json.loads((copy / "run.json").read_text())
    if field == "code":
        manifest["code"] = dict.fromkeys(("game", "network", "oracle"), "theirs:make")
    else:
        named = {"game": "theirs:make", "rmdo": {"frequency": "__import__('theirs')"}}
        manifest["config"][field] = named[field]
    (copy / "run.json").write_text(json.dumps(manifest))
    with pytest.raises(UsageError):
        nrmdo.load(copy).to_openspiel()
    with pytest.raises(UsageError):
        nrmdo.train(resume=copy, iterations=4)
    assert not (tmp_path / "ran").exists()
