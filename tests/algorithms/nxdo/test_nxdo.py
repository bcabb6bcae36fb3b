"""NXDO, NXDO-VA, NEDO, NFSP and self-play."""

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.loop import Expansion, Iteration, make_recipe
from nrmdo.algorithms.memory import packed
from nrmdo.algorithms.nxdo import regret_solution
from nrmdo.algorithms.nxdo.declarations import NxdoSettings
from nrmdo.algorithms.nxdo.recipes import inner_steps
from nrmdo.games.sources import identify
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.compiled import CompiledSimulator
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import SavedRun
from tests.builders import (
    LEARNING,
    TINY,
    Prefers,
    exploitabilities,
    iterations,
    make_config,
    numbers,
    openspiel_nash_conv,
    quick_train,
)

METHODS = ["nxdo", "nxdo_va", "nedo", "nfsp", "self_play", "nrmdo", "neural_regret"]
SHORT = {
    "response.steps": 10_000,
    "nxdo.steps": 100_000,
    "nxdo.growth": 1,
    "nxdo.warm_up": 2,
    "nfsp.steps": 150_000,
    # The defaults update less often, as suits runs that are a hundred times as long.
    "nfsp.steps_per_update": 4096,
    "nfsp.replay_size": 80_000,
    "nfsp.hidden": [64],
    "nfsp.anticipatory": 0.5,
    "nfsp.learning_rate": 0.01,
    "ddqn.hidden": [32],
    "ddqn.steps_per_update": 1024,
    "ddqn.batch_size": 1024,
    "neural_regret.steps": 10_000,
    "neural_regret.hidden": [32],
    "neural_regret.gradient_steps": 10,
    "neural_regret.critic_steps": 10,
}


@pytest.mark.parametrize(("algo", "count"), [("nxdo", 7), ("nxdo_va", 8), ("nedo", 8), ("nfsp", 4)])
def test_it_approaches_kuhn_pokers_equilibrium(algo, count):
    history = iterations(count, algo, base=SHORT)
    # Uniform play has 0.458, and no deterministic policy has less than 1/6.
    assert exploitabilities("kuhn_poker", history)[-1] < 0.1


def test_nfsp_learns_with_ppo_too():
    options = {"nfsp.anticipatory": 0.5, "nfsp.steps": 150_000, "nfsp.steps_per_update": 4096}
    options |= {"nfsp.hidden": [32], "nfsp.learning_rate": 0.01, "ppo.hidden": [32]}
    options |= {"ppo.learning_rate": 0.02, "ppo.entropy": 0.05, "ppo.epochs": 1}
    history = iterations(4, "nfsp", base=options, oracle="ppo")
    assert exploitabilities("kuhn_poker", history)[-1] < 1 / 6  # so no deterministic policy


@pytest.mark.parametrize("algo", ["nxdo", "nxdo_va", "nedo"])
@pytest.mark.parametrize("solver", ["lp", "cfr_plus"])
def test_an_exact_solver_takes_the_restricted_game(algo, solver):
    history = iterations(8, algo, base=LEARNING, **{"nxdo.solver": solver, "ddqn.warm_start": 0})
    assert exploitabilities("kuhn_poker", history)[-1] < 0.01


@pytest.mark.parametrize("algo", ["nxdo", "nxdo_va", "nedo"])
def test_the_regret_minimiser_takes_the_restricted_game(algo):
    history = iterations(7, algo, base=SHORT | {"nxdo.solver": "regret", "nxdo.steps": 60_000})
    assert exploitabilities("kuhn_poker", history)[-1] < 0.1


def test_the_regret_minimiser_makes_room_for_a_growing_population(monkeypatch):
    monkeypatch.setattr(regret_solution, "_LEAST_ROOM", 2)
    settings = TINY | {"nxdo.warm_up": 1, "nxdo.solver": "regret"}
    *_, last = iterations(5, "nedo", "leduc_poker", settings)
    restricted, free = last.memory.game[1].column[::-1]
    assert sorted(restricted) == list(range(8, 14)) and list(free) == [0, 1, 2]


@pytest.mark.parametrize("solver", ["nfsp", "regret", "lp"])
def test_nedos_opponent_is_free(solver, tmp_path):
    """Row 0 is the better against the one column of the population, and is ruined by the other."""
    (file := tmp_path / "game.json").write_text("[[1, -3], [0, 0]]")
    name, parts = identify(str(file))
    settings = SHORT | {"nxdo.solver": solver, "nxdo.warm_up": 0}
    # With one observation SOAP moves the average slowly, so it needs more updates.
    settings |= {"nfsp.steps_per_update": 2048, "nfsp.batch_size": 1024}
    settings |= {"nfsp.anticipatory": 0.3, "ddqn.batch_size": 512}
    populations, chances = ((Prefers(0), Prefers(1)), (Prefers(0),)), {}
    last = Iteration(0, populations, UNIFORM, None, {"steps": 0}, {}, converged=False)
    for algo in ("nxdo", "nedo"):
        config = make_config(name, algo, **settings).with_user_parts(parts)
        context, rng = GameContext(config), np.random.default_rng(0)
        _, meta_solver = make_recipe(config, Workers(context)).parts(last, 1)
        profile = meta_solver.solve(populations, Expansion(((), ())), last, rng).profile
        chances[algo] = context.mixed_plan(0, profile[0])[1]
    assert chances["nedo"] < 0.4 < 0.8 < chances["nxdo"]


def test_inner_budgets_grow_after_the_warm_up():
    settings = NxdoSettings(warm_up=2, steps=100, growth=1.5, max_steps=300)
    assert [inner_steps(settings, number) for number in (3, 4, 5, 6, 10**6)] == [
        100,
        150,
        225,
        300,
        300,
    ]
    history = iterations(3, "nxdo", **{"nxdo.warm_up": 2})
    assert ["average_loss/seat_0" in it.diagnostics for it in history] == [False, False, True]


@pytest.mark.parametrize("restart", [False, True])
def test_nfsp_goes_on_from_the_last_game_unless_it_restarts(restart):
    *_, before, after = iterations(3, "nxdo", **{"nxdo.restart": restart})
    added = [
        packed(it.memory).get("game_0/seat_0/reservoir/added", [0])[0] for it in (before, after)
    ]
    assert added == [0, 0] if restart else added[1] > 2 * added[0] > 0


@pytest.mark.parametrize("algo", METHODS)
def test_every_episode_is_counted(algo, monkeypatch):
    played, play = [], CompiledSimulator.play
    monkeypatch.setattr(
        CompiledSimulator, "play", lambda *given: played.append(play(*given)) or played[-1]
    )
    spent = iterations(3, algo, context=GameContext(make_config()))[-1].spent
    assert spent["episodes"] == sum(len(episodes.returns) for episodes in played)
    assert spent["steps"] == sum(episodes.steps for episodes in played)


@pytest.mark.parametrize(
    ("algo", "game", "settings"),
    [
        *[(algo, "leduc_poker", {}) for algo in METHODS],
        ("nfsp", "kuhn_poker", {"simulator": "live", "nfsp.replay_size": 300}),
        *[(algo, "kuhn_poker", {"simulator": "live"}) for algo in ("nxdo_va", "nedo", "nrmdo")],
        *[(algo, "kuhn_poker", {"oracle": "ppo"}) for algo in ("sp_psro", "nxdo", "self_play")],
        *[
            (algo, "loss_game", {})
            for algo in ("psro", "apsro", "sp_psro", "nxdo", "nedo", "nfsp", "self_play", "nrmdo")
        ],
        ("nfsp", "loss_game(dims=16,bins=3)", {}),
        *[(algo, "leduc_poker", {"nxdo.solver": "regret"}) for algo in ("nxdo", "nxdo_va", "nedo")],
        ("nxdo", "loss_game", {"nxdo.solver": "regret"}),
    ],
)
def test_a_run_resumes_to_the_same_numbers_and_plays(algo, game, settings, tmp_path):
    settings = settings | {"neural_regret.period": 2}
    whole = quick_train(tmp_path / "whole", algo, game, settings, iterations=3)
    quick_train(tmp_path / "parts", algo, game, settings, iterations=2)
    parts = nrmdo.train(resume=tmp_path / "parts", iterations=3)
    assert numbers(parts.path) == numbers(whole.path)
    # Both must play the same episodes against a third policy, so a difference cannot cancel.
    first, second = (
        nrmdo.match(run, "random", episodes=20)["matches"][0] for run in (whole, parts)
    )
    assert first["seat_0"] == second["seat_0"] != second["seat_1"] == first["seat_1"]
    if "nash_conv" in whole.metrics[-1]:
        theirs = openspiel_nash_conv(*parts.to_openspiel())
        assert theirs == pytest.approx(whole.metrics[-1]["nash_conv"], abs=1e-6)


def test_workers_change_no_number(tmp_path):
    one, two = (quick_train(tmp_path / str(n), "nedo", iterations=3, workers=n) for n in (1, 2))
    assert numbers(one.path) == numbers(two.path)


@pytest.mark.parametrize("algo", ["nxdo", "nxdo_va", "nrmdo"])
def test_a_policy_of_a_large_game_goes_to_openspiel_with_its_members(algo, tmp_path):
    settings = {"nrmdo.lift": False, "max_infosets": 0}
    run = quick_train(tmp_path / "run", algo, "phantom_ttt", settings, iterations=2)
    game, policy = run.to_openspiel()
    state = game.new_initial_state().child(4).child(0)
    chances = policy.action_probabilities(state)
    assert list(chances) == state.legal_actions() and sum(chances.values()) == pytest.approx(1)
    last = SavedRun(run.path).last
    assert last.profile[0].members[-1].parts[1:] == last.populations[0]


def test_a_continuous_game_has_no_openspiel_form(tmp_path):
    run = quick_train(tmp_path / "run", "self_play", "loss_game", iterations=1)
    with pytest.raises(nrmdo.UsageError, match="continuous"):
        run.to_openspiel()


@pytest.mark.parametrize(
    ("game", "key"),
    [
        ("loss_game", "ppo.learning_rate"),
        ("kuhn_poker", "nfsp.learning_rate"),
        ("kuhn_poker", "nfsp.q_learning_rate"),
    ],
)
def test_a_nan_stops_the_run_and_keeps_the_last_checkpoint(game, key, tmp_path):
    """The first iteration uses none of these step sizes."""
    settings = {key: 1e30}
    algo = "nxdo" if game == "kuhn_poker" else "nrmdo"
    with pytest.raises(nrmdo.TrainingError, match=f"(nan|inf).* Lower {key},"):
        quick_train(tmp_path / "run", algo, game, settings, iterations=3)
    assert [record["iteration"] for record in nrmdo.load(tmp_path / "run").metrics] == [1]
