"""Real processes, really killed."""

import os
import signal
import subprocess
import sys
import time

import pytest

import nrmdo
from tests.builders import ROOT, numbers, quick_flags, quick_train

ENDLESS = ["--iterations", "100000"]


def finished(path):
    return len(list(path.glob("checkpoints/*.json")))


def stop_after_progress(path, arguments, signal_number, delay, whole_group=True):
    before = finished(path)
    process = subprocess.Popen(
        [sys.executable, ROOT / "train.py", *arguments, *ENDLESS],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        while finished(path) == before:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.005)
        time.sleep(delay)
        (os.killpg if whole_group else os.kill)(process.pid, signal_number)
        # The pipes close only when the workers are gone too.
        return (*process.communicate(timeout=120), process.returncode)
    finally:
        process.kill()


def assert_resumes_to_the_same_numbers(path, algo):
    total = finished(path) + 1
    nrmdo.train(resume=path, iterations=total, workers=1)
    whole = quick_train(path.with_name("whole"), algo, iterations=total)
    assert numbers(path) == numbers(whole.path)


@pytest.mark.parametrize("algo", ["psro", "sp_psro"])
def test_a_run_killed_at_random_moments_gives_the_same_numbers(algo, tmp_path, rng):
    path = tmp_path / "run"
    arguments = [*quick_flags(algo), "--out", path]
    for delay in rng.uniform(0, 0.2, 2):
        assert stop_after_progress(path, arguments, signal.SIGKILL, delay)[2] == -signal.SIGKILL
        arguments = ["--resume", path]
    assert_resumes_to_the_same_numbers(path, algo)


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, "2"), (signal.SIGTERM, "1")])
def test_an_interrupt_keeps_finished_work_and_says_how_to_go_on(number, workers, tmp_path):
    path = tmp_path / "run"
    arguments = [*quick_flags(), "--out", path, "--workers", workers]
    out, err, status = stop_after_progress(path, arguments, number, 0.05)
    assert status == 128 + number
    assert [line for line in err.splitlines() if not line.startswith("note:")] == []
    assert f"--resume {path}" in out
    assert len(numbers(path)) == finished(path)
    assert_resumes_to_the_same_numbers(path, "sp_psro")


def test_workers_do_not_outlive_a_killed_parent(tmp_path):
    path = tmp_path / "run"
    arguments = [*quick_flags(), "--out", path, "--workers", "2"]
    status = stop_after_progress(path, arguments, signal.SIGKILL, 0, whole_group=False)[2]
    assert status == -signal.SIGKILL
