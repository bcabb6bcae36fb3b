"""Real processes, really killed."""

import multiprocessing
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import nrmdo
from nrmdo.cli import main
from tests.builders import ROOT, numbers, quick_flags, quick_train
from tests.children import Child, signal_within_write

ENDLESS = ["--iterations", "100000000"]
TABULAR = [*quick_flags(), "--set", "oracle=tabular_q"]  # whose processes need not import torch
FAMILIES = {
    **dict.fromkeys(("psro", "sp_psro", "nxdo", "nfsp", "nrmdo"), "kuhn_poker"),
    **dict.fromkeys(("do", "xdo", "pdo", "mccfr"), "leduc_poker"),
}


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


def assert_resumes_to_the_same_numbers(path, algo, game="kuhn_poker", **settings):
    total = nrmdo.load(path).metrics[-1]["iteration"] + 1
    nrmdo.train(resume=path, iterations=total, workers=1)
    whole = numbers(
        quick_train(path.with_name("whole"), algo, game, settings, iterations=total).path
    )
    usual = [record["iteration"] for record in whole]  # an interrupt saves a brief iteration too
    assert [record for record in numbers(path) if record["iteration"] in usual] == whole


def await_progress(path, child):
    before = finished(path)
    while finished(path) == before:
        assert child.process.is_alive(), child.end()
        time.sleep(0.005)


@pytest.mark.parametrize("algo", FAMILIES)
def test_any_signal_at_any_moment_loses_no_iteration(algo, tmp_path):
    path, game = tmp_path / "run", FAMILIES[algo]
    quick_train(path, algo, game, iterations=1)
    rng = np.random.default_rng(list(algo.encode()))
    signals = [signal.SIGKILL] * 2 + rng.permutation([signal.SIGINT, signal.SIGTERM]).tolist()
    for number, in_checkpoint in zip(signals, [True, False] * 2, strict=True):
        before, command = finished(path), ["train", "--resume", path, *ENDLESS]
        if in_checkpoint:
            child = Child(command, partial(signal_within_write, number, rng.integers(6)))
        else:
            await_progress(path, child := Child(command))
            time.sleep(rng.uniform(0, 0.02))
            os.kill(child.process.pid, number)
        status, output = child.end()
        assert status == (-number if number == signal.SIGKILL else 128 + number), output
        assert number == signal.SIGKILL or f"continue with --resume {path}" in output
        shown = re.findall(r"^ *(\d+) .* \+ ", output, re.MULTILINE)
        assert nrmdo.load(path).metrics[-1]["iteration"] >= max([before, *map(int, shown)])
    assert_resumes_to_the_same_numbers(path, algo, game)


def test_a_second_process_is_kept_out_until_the_first_is_killed(tmp_path):
    path = tmp_path / "run"
    await_progress(path, child := Child(["train", *quick_flags(), "--out", path, *ENDLESS]))
    try:
        with pytest.raises(nrmdo.UsageError, match="Another process is training"):
            nrmdo.train(resume=path, iterations=1)
        assert nrmdo.load(path).metrics
    finally:
        child.process.kill()
        child.end()
    assert_resumes_to_the_same_numbers(path, "sp_psro")


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, "2"), (signal.SIGTERM, "1")])
def test_an_interrupt_keeps_finished_work_and_says_how_to_go_on(number, workers, tmp_path):
    path = tmp_path / "run"
    arguments = [*TABULAR, "--out", path, "--workers", workers]
    out, err, status = stop_after_progress(path, arguments, number, 0.05)
    assert status == 128 + number
    assert [line for line in err.splitlines() if not line.startswith(("note:", "working, "))] == []
    assert f"--resume {path}" in out
    assert len(numbers(path)) == finished(path)
    assert_resumes_to_the_same_numbers(path, "sp_psro", oracle="tabular_q")


def test_workers_do_not_outlive_a_killed_parent(tmp_path):
    path = tmp_path / "run"
    arguments = [*TABULAR, "--out", path, "--workers", "2"]
    status = stop_after_progress(path, arguments, signal.SIGKILL, 0, whole_group=False)[2]
    assert status == -signal.SIGKILL


def test_a_run_whose_worker_is_killed_ends_with_the_same_numbers(kuhn_run, tmp_path):
    path = tmp_path / "run"
    with ThreadPoolExecutor(1) as pool:
        others = set(multiprocessing.active_children())
        run = pool.submit(quick_train, path, iterations=3, workers=2)
        while not (workers := set(multiprocessing.active_children()) - others):
            assert not run.done(), run.result()
            time.sleep(0.005)
        workers.pop().kill()
        assert numbers(run.result().path) == numbers(kuhn_run.path)


@pytest.mark.parametrize("module", ["pydantic", "numba"])
def test_ctrl_c_during_the_imports_ends_without_a_traceback(module):
    script = f"""import signal, sys
sys.addaudithook(lambda e, args: e == "import" and args[0] == "{module}" and signal.raise_signal(2))
from nrmdo.cli import main
sys.exit(main(["list"]))"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 130 and done.stderr.splitlines()[-1] == "note: Interrupted."
    assert "Traceback" not in done.stderr


def test_a_command_runs_outside_the_main_thread(tmp_path):
    command = ["train", "--algo", "lp", "--game", "kuhn_poker", "--out", str(tmp_path)]
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(main, command).result() == 0
    assert numbers(tmp_path)[-1]["value"] == pytest.approx(-1 / 18)
