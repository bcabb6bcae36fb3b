"""Tasks in other processes, and on a Ray cluster that the test starts."""

import inspect
import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from functools import partial
from types import SimpleNamespace

import pytest

from nrmdo import TrainingError, UsageError
from nrmdo.games.sources import identify
from nrmdo.learners.regret.minimizer import RegretMinimizer
from nrmdo.parallel import workers
from nrmdo.parallel.workers import start_workers
from nrmdo.rollouts.context import GameContext
from tests.builders import (
    context_for,
    make_config,
    numbers,
    output_of,
    quick_flags,
    quick_train,
)
from tests.own_code import Awkward, Pennies, Stalling

# Even with the dashboard and usage statistics off, Ray starts the dashboard's head process, which
# asks cloud metadata addresses where it is. So this cluster never starts it.
HEAD = """
import sys
from ray._private.node import Node
from ray.cluster_utils import Cluster
assert hasattr(Node, "start_api_server")
Node.start_api_server = lambda *_, **__: None
each = dict(num_gpus=0, include_dashboard=False, node_ip_address="127.0.0.1")
each["object_store_memory"] = 10**8
checks = dict(health_check_initial_delay_ms=0, health_check_period_ms=500)
head = each | dict(num_cpus=1, _system_config=checks)
cluster = Cluster(True, head_node_args=head, enable_token_auth=False)  # as conftest.py has it
nodes = [cluster.add_node(num_cpus=1, **each) for _ in range(2)]
print(cluster.address, flush=True)
for _ in sys.stdin:
    cluster.remove_node(node := nodes.pop(), allow_graceful=False)
    print(node.node_id, flush=True)
cluster.shutdown()
"""


@pytest.fixture(scope="module")
def cluster():
    """Three nodes. It kills one for each line that it reads."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HEAD], **pipes) as head:
        head.address = head.stdout.readline().strip()
        assert head.address.startswith("127.0.0.1:")
        yield head


@pytest.fixture(scope="module")
def ray_address(cluster):
    """Joins once, so that Ray's workers last from one test to the next."""
    import ray

    ray.init(cluster.address, log_to_driver=False)
    yield cluster.address
    ray.shutdown()


# This test comes first, since it must be the one that joins the cluster.
def test_ray_gets_the_users_modules_and_leaves_our_handler_of_sigterm(
    cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "shipped_rules.py").write_text(inspect.getsource(Pennies))
    (tmp_path / "shipped.py").write_text("from shipped_rules import *\nclass Game(Pennies): pass")
    name, parts = identify(f"{tmp_path}/shipped.py:Game")
    config = make_config(name, "lp").with_user_parts(parts)
    handler = signal.getsignal(signal.SIGTERM)
    with start_workers(GameContext(config), config, cluster.address) as pool:
        assert signal.getsignal(signal.SIGTERM) is handler
        assert pool.run([lambda context: context.tree.nodes]) == [7]
    del sys.modules["shipped"], sys.modules["shipped_rules"]


@pytest.mark.parametrize("on_ray", [False, True])
def test_a_worker_that_dies_costs_only_its_task(on_ray, request, tmp_path, monkeypatch):
    def task(log, deaths, context):
        with log.open("a") as file:
            file.write("x")
        if len(log.read_text()) <= deaths:
            os._exit(1)
        return context.game.name, log.read_text()

    address = request.getfixturevalue("ray_address") if on_ray else None
    config = make_config(algo="lp", workers=2)
    with start_workers(context_for("kuhn_poker"), config, address) as pool:
        results = pool.run([partial(task, tmp_path / "a", 1), partial(task, tmp_path / "b", 0)])
        assert results == [("kuhn_poker", "xx"), ("kuhn_poker", "x")]
        monkeypatch.setattr(workers, "_ATTEMPTS", 1)
        with pytest.raises(TrainingError, match="worker process died"):
            pool.run([partial(task, tmp_path / "c", 9)])


def test_ray_gives_the_numbers_of_one_worker(ray_address, kuhn_run, tmp_path, capsys):
    for algo in ("psro", "nrmdo"):  # oracles and payoff entries; rollouts
        given = {"settings": {"simulator": "live"}, "iterations": 2, "network": Awkward}
        here = quick_train(tmp_path / algo, algo, Pennies, **given)
        there = quick_train(tmp_path / f"{algo}_ray", algo, Pennies, ray=ray_address, **given)
        assert numbers(there.path) == numbers(here.path)
        assert ray_address not in (there.path / "run.json").read_text()
    flags = "--seeds", 0, 1, "--iterations", 3, "--ray", ray_address, "--out", tmp_path / "many"
    output_of(capsys, "train", *quick_flags(), *flags)
    assert numbers(tmp_path / "many/seed0") == numbers(kuhn_run.path)


def test_only_tasks_that_learn_ask_ray_for_a_gpu(monkeypatch):
    import ray

    def remote(**options):
        def submit(function, *arguments):
            asked.append((options["num_gpus"], options["max_calls"]))
            (future := Future()).set_result(function(*arguments))
            return SimpleNamespace(future=lambda: future)

        return lambda _: SimpleNamespace(remote=submit)

    asked, resources = [], {"CPU": 4, "GPU": 1}
    monkeypatch.setattr(ray, "remote", remote)
    monkeypatch.setattr(ray, "is_initialized", lambda: True)
    monkeypatch.setattr(ray, "cluster_resources", lambda: resources)
    arguments = context_for("kuhn_poker"), make_config(algo="lp", device="cuda"), "pretended"
    with start_workers(*arguments) as pool:
        assert pool.dispatcher.gather([lambda game: "shard"]) == ["shard"]
        assert pool.run([lambda context: "oracle"]) == ["oracle"]
    assert asked == [(0, 0), (0.25, 0)]
    del resources["GPU"]
    with pytest.raises(UsageError, match="has no GPU"), start_workers(*arguments):
        pass


def test_a_thread_for_the_second_seat_changes_no_number(tmp_path, monkeypatch):
    def noted(self, *arguments):
        threads.add(threading.current_thread())
        return visits(self, *arguments)

    visits, threads = RegretMinimizer.visits, set()
    monkeypatch.setattr(RegretMinimizer, "visits", noted)
    given = {"algo": "nrmdo", "settings": {"simulator": "live"}, "iterations": 2}
    alone = quick_train(tmp_path / "alone", **given)
    assert len(threads) == 1
    shared = quick_train(tmp_path / "shared", workers=2, **given)
    assert len(threads) > 1 and numbers(shared.path) == numbers(alone.path)


def test_a_process_of_a_pool_is_told_that_it_cannot_start_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)  # as a Pool's are
    with pytest.raises(UsageError, match=r"multiprocessing\.Pool cannot start workers"):
        quick_train(tmp_path / "run", workers=2)
    assert not (tmp_path / "run").exists()


def test_a_node_that_is_killed_costs_only_its_shards(
    cluster, ray_address, tmp_path, monkeypatch, caplog
):
    settings = {"max_histories": 0, "nfsp.steps": 4000}  # An iteration has eight rounds.
    here = quick_train(tmp_path / "here", "nfsp", Stalling(None), settings, iterations=2)
    results, rounds, killed = workers.Dispatcher.results, itertools.count(), []

    def kill_a_busy_node():
        while len(list(tmp_path.glob("stalled*"))) < 3:
            time.sleep(0.05)
        print(file=cluster.stdin, flush=True)
        killed.append(cluster.stdout.readline())
        # The node's worker outlives it for a moment, and would finish its shard if it could.
        deadline = time.monotonic() + 120
        while "Its task runs again" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.05)
        (tmp_path / "stall").unlink()

    def stalling_once(self):
        if next(rounds) == 4:  # within the first iteration
            (tmp_path / "stall").touch()
            threading.Thread(target=kill_a_busy_node, daemon=True).start()
        return results(self)

    monkeypatch.setattr(workers.Dispatcher, "results", stalling_once)
    game, options = Stalling(tmp_path), {"iterations": 2, "ray": ray_address}
    there = quick_train(tmp_path / "there", "nfsp", game, settings, **options)
    assert killed and caplog.text.count("Its task runs again") == 1
    assert numbers(there.path) == numbers(here.path)
