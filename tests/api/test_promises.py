"""What a release has promised: its public names, and that its runs open in every later one."""

import inspect
import re
import shutil

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.memory import unpacked
from nrmdo.algorithms.psro.meta_solvers import StallMemory
from nrmdo.cli import main
from nrmdo.games.catalog import load_game
from nrmdo.learners.oracles.user_oracle import Experience
from nrmdo.migrations import runs as migrations
from nrmdo.runs.storage.checkpoints import Checkpoints
from tests.builders import ROOT, openspiel_nash_conv

SAVED = sorted(ROOT.glob("tests/saved_runs/*/*"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_released_run_opens_with_its_policy_intact_and_resumes(path, tmp_path):
    run = nrmdo.load(shutil.copytree(path, tmp_path / "run"))
    reported, before = run.metrics[-1], Checkpoints(run.path).latest().iteration.memory
    if "nash_conv" in reported:
        theirs = openspiel_nash_conv(*run.to_openspiel())
        assert theirs == pytest.approx(reported["nash_conv"], abs=1e-6)
    resumed = nrmdo.train(resume=run.path, iterations=reported["iteration"] + 1)
    assert resumed.metrics[:-1] == run.metrics
    # An array under a name that today's learners do not use would be dropped without a word.
    after = Checkpoints(run.path).latest().iteration.memory
    learned = {name for name in before if "." in name or "/" in name}
    assert learned <= after.keys() and ("counts" in after) == ("counts" in before)


@pytest.mark.parametrize(
    "name", ["v2/neural_regret", "v2/nrmdo", "v3/nrmdo", "v3/nrmdo_continuous"]
)
def test_an_old_run_goes_on_with_the_method_that_it_began_with(name, tmp_path):
    path = shutil.copytree(ROOT / "tests/saved_runs" / name, tmp_path / "run")
    nrmdo.train(resume=path, iterations=4)
    run = nrmdo.train(resume=path, iterations=5)
    assert run.config["neural_regret"]["optimizer"] == "adam" and not run.config["normalize"]
    assert "critic_loss" not in run.metrics[-1]["diagnostics"]


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("v6/nrmdo_lines", 0.00200367),
        ("v6/ppo_convolutions", -0.00127256),
        ("v6/ppo_cards", 0.0278061),
        ("v7/ppo_melds", -0.0118154),
    ],
)
def test_a_saved_torso_computes_what_it_did_when_it_was_saved(name, digest):
    """These games have no exact result that would show a change."""
    saved = Checkpoints(ROOT / "tests/saved_runs" / name).latest().iteration
    network = saved.profile[1].members[0].build()
    features = np.float32([np.arange(network.architecture.inputs) % 7 == 3])
    outputs = network.predict(features, np.arange(network.torso.legal_width)[None] % 53 == 2)[0]
    assert outputs.numpy() @ np.cos(np.arange(len(outputs))) == pytest.approx(digest, rel=1e-3)


def test_a_saved_poker_torso_computes_what_it_did_when_it_was_saved():
    saved = Checkpoints(ROOT / "tests/saved_runs/v7/ppo_poker").latest().iteration
    state = load_game("flop_holdem").new_state()
    for action in (3, 17, 40, 45, 2, 1, 41, 49, 8):  # The deal, a raise, a call and the flop.
        state.apply_action(action)
    features = np.float32([state.information_state_tensor(1)])
    outputs = saved.profile[1].members[0].build().predict(features)[0]
    assert outputs.numpy() @ np.cos(np.arange(len(outputs))) == pytest.approx(-0.0795079, rel=1e-3)


def test_an_old_run_of_nrmdo_that_had_dropped_its_restriction_stays_without(tmp_path):
    path = shutil.copytree(ROOT / "tests/saved_runs/v4/nrmdo", tmp_path / "run")
    assert Checkpoints(path).latest().iteration.memory["is_unrestricted"].item()
    before, last = nrmdo.train(resume=path, iterations=3).metrics[-2:]
    assert last["population_size"] == before["population_size"]


@pytest.mark.parametrize(
    ("name", "work", "exploitability"),  # of iteration 5, from the release that wrote the run
    [
        ("v4/xdo", 230_558, 1.5336399),
        ("v5/do", 630, 0.2264489),
    ],
)
def test_a_saved_run_of_an_exact_method_goes_on_as_it_would_have(
    name, work, exploitability, tmp_path
):
    path = shutil.copytree(ROOT / "tests/saved_runs" / name, tmp_path / "run")
    last = nrmdo.train(resume=path, iterations=5).metrics[-1]
    assert last.get("nodes", last["steps"]) == work
    assert last["exploitability"] == pytest.approx(exploitability, rel=1e-3)


@pytest.mark.parametrize(("diagnostics", "stalled"), [({}, 1), ({"novel_response/seat_1": 1}, 0)])
def test_an_old_run_that_ado_had_taken_over_stays_with_it(diagnostics, stalled):
    checkpoint = {"format_version": 5, "record": {"diagnostics": diagnostics}}
    assert unpacked(StallMemory, migrations.memory({}, checkpoint)).has_stalled == stalled


def test_public_names():
    assert len(SAVED) >= 14
    assert {"Run", "TrainingError", "UsageError", "check_game", "load", "train"} <= set(
        nrmdo.__all__
    )
    assert {"path", "config", "metrics", "to_openspiel", "to_gymnasium"} <= set(dir(nrmdo.Run))
    assert {"Populations", "catalog", "evaluate", "match", "register", "report"} <= set(
        nrmdo.__all__
    )
    assert {"probabilities", "strategy", "meta_game", "export", "distill"} <= set(dir(nrmdo.Run))
    keywords = "seed out config settings iterations episodes minutes workers device resume"
    keywords += " network oracle meta_solver trust_code ray steps seeds progress callback repair"
    loading = set(inspect.signature(nrmdo.load).parameters)
    assert {"path", "iteration", "game", "network", "trust_code"} <= loading
    assert {"features", "legal", "actions", "rewards", "returns", "last", "progress"} <= set(
        Experience._fields
    )
    parameters = list(inspect.signature(nrmdo.train).parameters)
    assert parameters[:2] == ["algo", "game"] and set(keywords.split()) <= set(parameters)


def test_metric_keys(kuhn_run):
    keys = "iteration seconds population_size episodes steps payoff_episodes converged nash_conv"
    keys += " exploitability value meta_strategy diagnostics"
    assert set(keys.split()) <= set(kuhn_run.metrics[-1])


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        (
            "train",
            "algo game seed out config set iterations episodes minutes workers device resume",
        ),
        ("train", "seeds ray trust-code steps repair help-settings"),
        ("evaluate", "json episodes seed approx steps iteration members trust-code game"),
        ("evaluate", "workers ray"),
        ("distill", "out steps trust-code"),
        ("report", "out figures trust-code"),
        ("play", "seat episodes seed trust-code"),
        ("export", "out trust-code"),
        ("list", "help"),
        ("check", "help"),
    ],
)
def test_public_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(re.findall(r"--([\w-]+)", capsys.readouterr().out))
