from functools import partial

import numpy as np
import pytest

from nrmdo import UsageError
from nrmdo.algorithms.psro.new_strategy import SelfPlayResponseTask
from nrmdo.arrays import by_seat, sign
from nrmdo.evaluation.head_to_head import head_to_head
from nrmdo.exact.sequence_form import response_value, value
from nrmdo.learners.oracles.best_response import ResponseTask
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import UNIFORM, Mixture, Uniform
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.matrix import fictitious_play, linear_program
from nrmdo.solvers.no_regret import Fixed
from tests.builders import (
    QUICK,
    Prefers,
    context_for,
    exploitabilities,
    iterations,
    make_config,
)


def heads(iteration):
    return [member.description["head"] for member in iteration.populations[0]]


def respond(context, seat, opponent, rng, new_strategy=False, **settings):
    config = make_config(context.game.name, **{"ddqn.warm_start": 0} | settings)
    weights = Fixed(np.array([1.0, 0.0] if new_strategy else [1.0]))
    task = SelfPlayResponseTask if new_strategy else ResponseTask
    return task(seat, ((opponent,),) * 2, weights, config, rng)(context)


def recorded(context, monkeypatch):
    """A list that gets each batch which the context's simulator plays from now on."""
    simulator = context.simulator
    played, play = [], simulator.play
    simulator.play = lambda *arguments: played.append(play(*arguments)) or played[-1]
    monkeypatch.setattr(GameContext, "simulator", simulator)
    return played


@pytest.mark.parametrize(("game", "seat"), [("leduc_poker", 0), ("liars_dice", 1)])
def test_the_oracle_earns_most_of_what_an_exact_best_response_does(game, seat, rng):
    context = context_for(game)
    tree, uniform = context.tree, context.plans(UNIFORM)
    learned = Mixture.of(respond(context, seat, Uniform(), rng).member)
    earned = sign(seat) * value(tree, context.plans(by_seat(seat, learned, UNIFORM[0])))
    best = response_value(tree, seat, uniform[1 - seat])
    assert 0.9 * best < earned <= best + 1e-9


def test_the_new_strategy_learns_off_policy_from_episodes_that_it_never_plays(rng):
    context = context_for("kuhn_poker")
    settings = {"sp_psro.forced_share": 0, "sp_psro.last_iterate": True}
    response = respond(context, 0, Uniform(), rng, new_strategy=True, **settings)
    oracle = Mixture.of(response.member)
    plans = context.plans((oracle, Mixture.of(response.new_strategy)))
    best = response_value(context.tree, 1, plans[0])
    assert -value(context.tree, plans) == pytest.approx(best, abs=0.02)


@pytest.mark.parametrize(
    ("algo", "game", "simulator", "count", "steps", "bound"),
    [
        ("psro", "kuhn_poker", "compiled", 10, 100_000, 0.05),
        ("apsro", "kuhn_poker", "compiled", 8, 200_000, 0.1),
        ("sp_psro", "kuhn_poker", "live", 3, 300_000, 0.1),
        ("sp_psro", "leduc_poker", "compiled", 4, 300_000, 0.6),
    ],
)
def test_the_defaults_learn(algo, game, simulator, count, steps, bound):
    # Uniform play has 0.458 on Kuhn and 2.37 on Leduc.
    settings = {"response.steps": steps, "simulator": simulator}
    assert exploitabilities(game, iterations(count, algo, game, {}, **settings))[-1] < bound


def test_a_game_that_pays_in_chips_learns_with_the_same_defaults(rng):
    context = context_for("universal_poker(stack=20000 20000,numRounds=2,numRanks=13,numSuits=4)")
    learned = respond(context, 0, Uniform(), rng, **{"response.steps": 150_000}).member
    match = head_to_head(context, (Mixture.of(learned), UNIFORM[1]), UNIFORM, 10_000, rng)
    assert match.seat_0.value > 3 * match.seat_0.ci95


def test_a_run_starts_from_a_deterministic_policy_so_uniform_play_is_no_free_win():
    (first,) = iterations(1, "apsro", "repeated_rps")
    assert exploitabilities("repeated_rps", [first]) == [4]


def test_apsro_leaves_the_newest_response_out_and_sp_psro_weighs_its_time_average():
    apsro, sp_psro = iterations(2, "apsro")[-1], iterations(2)[-1]
    assert heads(apsro) == ["greedy"] * 3
    assert heads(sp_psro) == ["greedy", "softmax", "greedy", "softmax", "greedy"]
    for mixture in (*apsro.profile, *sp_psro.profile):
        assert mixture.weights[-1] == 0 and mixture.weights[:-1].all()
    assert apsro.spent["payoff_episodes"] == sp_psro.spent["payoff_episodes"] == 0


def test_last_iterate_adds_no_average():
    assert heads(iterations(2, **{"sp_psro.last_iterate": True})[-1]) == ["greedy"] * 5


def test_not_anytime_solves_the_payoff_matrix():
    last = iterations(2, **{"sp_psro.anytime": False})[-1]
    payoffs, (rows, columns) = last.memory.payoffs, (m.weights for m in last.profile)
    assert payoffs.shape == (5, 5) and last.spent["payoff_episodes"] == 25 * 100
    assert (rows @ payoffs).min() == pytest.approx((payoffs @ columns).max())


def test_switching_to_apsro_stops_adding_new_strategies():
    history = iterations(4, **{"sp_psro.switch_after": 2})
    assert [len(iteration.populations[0]) for iteration in history] == [3, 5, 6, 7]


def test_keep_best_is_the_running_minimum_of_the_same_training():
    plain = exploitabilities("leduc_poker", iterations(20, "psro", "leduc_poker"))
    kept = iterations(20, "psro", "leduc_poker", **{"psro.keep_best": True})
    assert plain != sorted(plain, reverse=True)
    assert exploitabilities("leduc_poker", kept) == np.minimum.accumulate(plain).tolist()


def test_keep_best_needs_exact_figures():
    with pytest.raises(UsageError, match="keep_best needs a compiled game"):
        iterations(1, "psro", "connect_four", **{"psro.keep_best": True})


def test_rectified_nash_trains_several_oracles_up_to_its_limit():
    settings = {"psro.rectified": True, "psro.rectified_oracles": 2}
    sizes = [len(i.populations[0]) for i in iterations(8, "psro", "repeated_rps", **settings)]
    assert set(np.diff([1, *sizes])) == {1, 2}


@pytest.mark.parametrize(
    ("simulator", "solver", "solve"),
    [
        ("compiled", "lp", linear_program),
        ("live", "fictitious_play", partial(fictitious_play, updates=7)),
    ],
)
def test_options_work_together(simulator, solver, solve):
    """With all of an algorithm's options on, each still has its effect."""

    def assert_solved(iteration):
        for mixture, weights in zip(
            iteration.profile, solve(iteration.memory.payoffs), strict=True
        ):
            assert mixture.weights == pytest.approx(weights)

    shared = {"simulator": simulator, "payoff.solver": solver, "payoff.fictitious_play_updates": 7}
    shared |= {"response.steps": 600}
    options = {"sp_psro.last_iterate": True, "sp_psro.anytime": False, "sp_psro.switch_after": 2}
    history = iterations(3, **shared | options)
    assert heads(history[-1]) == ["greedy"] * 6
    assert [iteration.spent["payoff_episodes"] for iteration in history] == [900, 2500, 2500]
    assert_solved(history[1])

    shared |= {"psro.rectified": True}
    plain = iterations(10, "psro", "leduc_poker", **shared)
    kept = iterations(10, "psro", "leduc_poker", **shared | {"psro.keep_best": True})
    assert len(kept[-1].populations[0]) == len(plain[-1].populations[0]) > 11
    assert_solved(plain[-1])
    curve = exploitabilities("leduc_poker", plain)
    assert exploitabilities("leduc_poker", kept) == np.minimum.accumulate(curve).tolist() != curve


@pytest.mark.parametrize(
    "game",
    [
        "matrix_rps",  # simultaneous, and cannot be pickled
        "python_kuhn_poker",
        "coordinated_mp",  # strings only
        "liars_dice_ir",  # strings only, imperfect recall
        "zerosum(game=negotiation())",  # sampled chance
        "laser_tag(zero_sum=True,horizon=20)",  # rewards along the way
        "connect_four",  # too large
    ],
)
def test_other_kinds_of_game_train(game):
    (first,) = iterations(1, game=game)
    assert first.diagnostics["oracle_updates/seat_1"] >= 4
    assert 0 < first.diagnostics["oracle_loss/seat_1"] < 100


@pytest.mark.parametrize("algo", ["psro", "apsro", "sp_psro"])
def test_every_episode_is_counted_and_learning_never_sees_the_tree(algo, monkeypatch):
    context = GameContext(make_config())
    played = recorded(context, monkeypatch)
    del context.tree
    spent = iterations(2, algo, context=context)[-1].spent
    assert spent["episodes"] == sum(len(episodes.returns) for episodes in played)
    assert spent["steps"] == sum(episodes.steps for episodes in played)


def test_members_never_explore(rng, monkeypatch):
    context = GameContext(make_config("repeated_rps"))
    context.statistics(context.config)
    played = recorded(context, monkeypatch)
    respond(context, 0, Prefers(2), rng, **QUICK)
    assert {int(a) for episodes in played for a in episodes.decisions[1].actions} == {2}
    assert any((e.decisions[0].actions != e.decisions[0].intended).any() for e in played)


def test_work_for_an_iteration_does_not_grow_with_the_population(monkeypatch):
    calls, probabilities = [], NetworkPolicy.probabilities
    monkeypatch.setattr(
        NetworkPolicy, "probabilities", lambda *a: calls.append(a[0]) or probabilities(*a)
    )
    history = iterations(12, "psro", context=GameContext(make_config()), **{"payoff.budget": 600})
    assert len(calls) == len(set(calls)) == 2 * 13  # each member ran once, to be tabulated
    assert np.diff([iteration.spent["payoff_episodes"] for iteration in history]).max() <= 600
