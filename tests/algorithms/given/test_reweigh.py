"""Reweighing a finished population, against the linear program's answer."""

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.given.replay_table import ReplayTable
from nrmdo.exact.sequence_form import response_value
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.rollouts.trajectories import PolicyAssignment
from tests.builders import (
    TINY,
    context_for,
    numbers,
    openspiel_nash_conv,
    output_of,
    quick_train,
    random_member,
)


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("game", ["kuhn_poker", "gmp(k=2,n=3,clones=2)"])
def test_episodes_of_one_mixture_give_the_best_response_to_another(game, rng):
    context, drawn_with = context_for(game), np.array([0.7, 0.2, 0.1])
    members = [random_member(context.game, rng, head) for head in ("softmax", "greedy", "softmax")]
    picks, table = rng.choice(3, 100_000, p=drawn_with), ReplayTable()
    players = PolicyAssignment(members, picks), PolicyAssignment.of_one(Uniform(), len(picks))
    for _ in range(2):
        episodes = context.simulator.play(players, rng)
        seen, actions = episodes.decisions[0].observations, episodes.decisions[0].actions
        rows = np.arange(len(actions))
        likelihoods = np.array([m.probabilities(seen)[rows, actions] for m in members]).T
        table = table.with_episodes(episodes, 1, rows, likelihoods, drawn_with)
    for weights in np.array([[0, 0, 1], [0.1, 0.6, 0.3]]):
        returns = table.respond(weights, len(context.tree.views[1].legal))[1]
        plan = context.mixed_plan(0, Mixture(tuple(members), weights))
        assert weights @ returns == pytest.approx(response_value(context.form, 1, plan), abs=0.03)


def test_the_new_weights_come_near_the_least_exploitable_ones_and_are_paid_for(kuhn_run, capsys):
    shown = output_of(capsys, "reweigh", kuhn_run.path, "--episodes", 200_000, "--out", "run")
    run, before = nrmdo.load("run"), kuhn_run.metrics[-1]
    after, least = run.metrics[-1], nrmdo.evaluate(kuhn_run, population=True)
    assert least["population_exploitability"] + 0.01 > after["exploitability"]
    assert after["exploitability"] < before["exploitability"] - 0.02
    assert after["episodes"] - before["episodes"] == pytest.approx(200_000, abs=2)
    assert after["population_size"] == before["population_size"] and "more episodes" in shown
    assert openspiel_nash_conv(*run.to_openspiel()) == pytest.approx(after["nash_conv"], abs=1e-6)


def test_a_network_finds_a_lopsided_equilibrium():
    start = [lambda features, legal, seat, a=a: np.eye(2)[[a] * len(legal)] for a in (0, 1)]
    game, brief = np.array([[3.0, -1], [-1, 0]]), TINY | {"payoff.solver": "uniform"}
    source = quick_train("source", "psro", game, brief, start=start, iterations=1)
    settings = {"response.round_steps": 200, "ddqn.steps_per_update": 100, "ddqn.hidden": [16]}
    settings |= {"ddqn.optimizer": "adam", "ddqn.batch_size": 128, "ddqn.replay_size": 300}
    settings |= {"reweigh.response": "network", "ddqn.learning_rate": 0.03}
    run = nrmdo.reweigh(source, episodes=20_000, settings=settings)
    assert run.metrics[-1]["exploitability"] < 0.15 < 0.4 < source.metrics[-1]["exploitability"]


@pytest.mark.parametrize("settings", [{"reweigh.updates": 20}, TINY | {"max_histories": 0}])
def test_reweighing_resumes_to_the_same_numbers(settings, kuhn_run):
    flags = {"start": kuhn_run, "settings": settings | {"reweigh.episodes": 2000}}
    nrmdo.train("reweigh", out="whole", iterations=3, **flags)
    nrmdo.train("reweigh", out="parts", iterations=2, **flags)
    nrmdo.train(resume="parts", iterations=3)
    assert numbers("parts") == numbers("whole")


def test_by_default_it_plays_half_as_many_episodes_again(kuhn_run):
    run = nrmdo.reweigh(kuhn_run, settings={"reweigh.updates": 5})
    assert run.metrics[-1]["episodes"] == pytest.approx(
        1.5 * kuhn_run.metrics[-1]["episodes"], abs=3
    )


def test_a_folder_of_seeds_stays_one_experiment(capsys):
    quick_train("seeds", "apsro", settings=TINY, seeds=[1, 10], iterations=1)
    output_of(capsys, "reweigh", "seeds", "--out", "new", "--set", "reweigh.updates=5")
    sizes = [run["population_size"] for run in nrmdo.evaluate("new")["runs"]]
    assert sizes == [[2, 2]] * 2


def test_a_single_policy_is_refused():
    with pytest.raises(nrmdo.UsageError, match="nothing to weigh"):
        nrmdo.reweigh(nrmdo.train("lp", "kuhn_poker"))
    with pytest.raises(nrmdo.UsageError, match="whole population"):
        nrmdo.reweigh("random")
