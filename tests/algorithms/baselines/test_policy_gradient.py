"""The baselines ppo and mmd."""

import numpy as np
import pytest
import torch

import nrmdo
from nrmdo.learners.losses import kl_divergence, log_probabilities
from nrmdo.policies.observations import KeyedObservations
from tests.builders import (
    ROOT,
    context_for,
    exploitabilities,
    iterations,
    numbers,
    openspiel_nash_conv,
    quick_train,
)


@pytest.mark.parametrize("algo", ["ppo", "mmd"])
def test_the_entropy_bonus_takes_the_last_policy_near_kuhn_pokers_equilibrium(algo):
    settings = {"steps": 400_000, "ppo.hidden": [32], "ppo.cooling_steps": 400_000}
    history = iterations(1, algo, base=settings)
    # Uniform play has 0.458, and no deterministic policy has less than 1/6.
    assert exploitabilities("kuhn_poker", history)[0] < 0.15


def test_the_kl_term_holds_a_policy_near_the_one_that_played():
    seen = KeyedObservations.everywhere(context_for("kuhn_poker").tree.views[0])

    def distance(kl):
        settings = {"ppo.kl": kl, "ppo.epochs": 20, "ppo.clip": 10, "ppo.learning_rate": 0.01}
        (last,) = iterations(1, "mmd", **settings)
        return np.abs(last.profile[0].members[0].probabilities(seen) - 0.5).mean()

    assert distance(30) < distance(0) / 3


def test_the_divergence_runs_from_the_new_policy_to_the_old():
    new, old = np.array([0.25, 0.75]), np.array([0.9, 0.1])
    legal = torch.tensor([[True, True, False]])
    log_p = [log_probabilities(torch.tensor([[*np.log(p), 7.0]]), legal) for p in (new, old)]
    ours = kl_divergence(*log_p)
    assert ours.item() == pytest.approx(new @ np.log(new / old), rel=1e-5)


def test_the_benchmarks_networks_resume_and_export_as_they_play(tmp_path):
    config = ROOT / "configs/benchmark/phantom_ttt/mmd.yaml"
    arguments = {"algo": "mmd", "config": config, "steps": 12_000}
    whole = quick_train(tmp_path / "whole", **arguments)
    quick_train(tmp_path / "cut", callback=lambda record: False, **arguments)
    assert len(numbers(tmp_path / "cut")) == 1
    nrmdo.train(resume=tmp_path / "cut")
    assert numbers(tmp_path / "cut") == numbers(whole.path)
    reported = whole.metrics[-1]["nash_conv"]
    assert openspiel_nash_conv(*whole.to_openspiel()) == pytest.approx(reported, abs=1e-6)
    whole.export(file := tmp_path / "policy.pt2")
    exported = nrmdo.evaluate(file, "kuhn_poker", trust_code=True)
    assert exported["nash_conv"] == pytest.approx(reported, abs=1e-5)


@pytest.mark.parametrize(
    ("game", "settings", "message"),
    [("loss_game", {}, "needs discrete actions"), ("kuhn_poker", {"oracle": "ddqn"}, "leave out")],
)
def test_what_mmd_cannot_do_is_refused_before_a_run_is_made(game, settings, message, tmp_path):
    with pytest.raises(nrmdo.UsageError, match=message):
        quick_train(tmp_path / "run", "mmd", game, settings, iterations=1)
    assert not (tmp_path / "run").exists()
