import gc
import logging
import os
import shutil
from functools import partial

import hypothesis
import numpy as np
import pytest
import torch

from nrmdo import timing
from nrmdo.config.algorithm import ALGORITHMS
from nrmdo.games.notes import observation_notes
from nrmdo.games.python.loading import code_game
from nrmdo.parallel import pools
from nrmdo.runs.driver import training
from tests.builders import ROOT, quick_train
from tests.children import FORK_SERVER

# Workers are forked with the libraries loaded. The commands in test_signals.py spawn theirs.
pools._PROCESSES = FORK_SERVER
# The full sample would outlast most of the tests' runs. test_notes.py trains with it.
training.observation_notes = partial(observation_notes, moves=100)
# No test cuts the power, and the runs' many small files would each wait for the disk. The commands
# that test_signals.py starts afresh still sync.
os.fsync = lambda descriptor: None
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))

# Ray reads these once, whichever test imports it first.
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # every part takes 127.0.0.1 for its address
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_AUTH_MODE"] = "disabled"

hypothesis.settings.register_profile(
    "seeded", max_examples=int(os.environ.get("EXAMPLES", 25)), derandomize=True, deadline=None,
    database=None, suppress_health_check=[hypothesis.HealthCheck.too_slow],
)  # fmt: skip
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    # The workers of pytest-xdist share one, so that each game is compiled once.
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["NRMDO_CACHE"] = str(shared / "cache")
    gc.freeze()  # or each full collection would walk through all that the imports made
    torch.set_num_threads(1)
    # pytest gives a handler to each logger that does not propagate, and that slows torch.export.
    trace_log = logging.getLogger("torch.__trace")
    trace_log.propagate, trace_log.disabled, trace_log.handlers = True, True, []
    timing._listener.is_announced = True  # or the note would turn up in whichever test came first


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def kuhn_run(tmp_path_factory):
    """A finished run. Tests that change it work on a copy."""
    return quick_train(tmp_path_factory.mktemp("runs") / "kuhn", iterations=3)


@pytest.fixture
def copy(kuhn_run, tmp_path):
    return shutil.copytree(kuhn_run.path, tmp_path / "copy")


@pytest.fixture
def unchecked_games(monkeypatch):
    """Skips most of the random play that checks a game in code, which outlasts a tiny run."""
    monkeypatch.setattr(code_game, "__defaults__", (1,))
    monkeypatch.setattr(training, "observation_notes", lambda game: [])


@pytest.fixture(autouse=True)
def forget_registered_algorithms():
    yield
    for name in [name for name, own in ALGORITHMS.items() if not own.is_built_in]:
        del ALGORITHMS[name]
