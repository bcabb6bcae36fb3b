"""The root-mixture methods with exact and tabular oracles."""

from dataclasses import replace

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.loop import iterate, make_recipe
from nrmdo.algorithms.memory import packed
from nrmdo.migrations import runs as migrations
from nrmdo.parallel.workers import Workers
from tests.builders import context_for, exploitabilities, iterations, make_config


def curve(count, algo, game, **settings):
    return exploitabilities(game, iterations(count, algo, game, {}, **settings))


def test_with_lambda_steps_sp_psro_solves_big_rps_long_before_the_others():
    options = {"oracle": "exact", "lambda_step.size": 0.1}
    psro, apsro, sp_psro = (
        curve(5, a, "big_rps", **options)[-1] for a in ("psro", "apsro", "sp_psro")
    )
    assert sp_psro < min(psro, apsro) / 3


def test_with_q_learning_and_exp3_sp_psro_leads_early_and_goes_on_improving():
    psro, apsro, sp_psro = (
        curve(count, algo, "leduc_poker", oracle="tabular_q")
        for algo, count in (("psro", 3), ("apsro", 3), ("sp_psro", 8))
    )
    assert sp_psro[2] < 0.7 * min(psro[2], apsro[2])
    assert sp_psro[-1] < 0.8 * sp_psro[0]


def test_learning_after_each_episode_takes_sp_psro_below_its_old_floor():
    options = {"oracle": "tabular_q", "sp_psro.forced_share": 0}
    options |= {"response.steps": 2_000_000, "response.round_steps": 6400}
    by_episode, by_round = (
        curve(1, "sp_psro", "tiny_battleship", **options, **{"tabular_q.update": update})[-1]
        for update in ("episode", "round")
    )
    assert by_episode < 0.06 < 0.1 < by_round


def test_a_users_last_member_solver_is_self_play_and_never_converges(tmp_path):
    def last(payoffs):
        return [np.eye(size)[-1] for size in payoffs.shape]

    run = nrmdo.train("psro", "kuhn_poker", out=tmp_path, oracle="exact", meta_solver=last)
    assert len(run.metrics) == 20 and min(r["exploitability"] for r in run.metrics) > 0.1
    assert all(record["meta_strategy"][0][-1] == 1 for record in run.metrics)


def test_a_users_uniform_solver_is_fictitious_play_across_a_resume(tmp_path):
    def evenly(payoffs):
        return [np.full(size, 1 / size) for size in payoffs.shape]

    payoffs, options = np.array([[np.pi, -1.1], [-0.93, 1.0]]), {"meta_solver": evenly}
    settings = {"oracle": "exact", "exact.start": "first_action"}
    nrmdo.train("psro", payoffs, out=tmp_path, settings=settings, iterations=37, **options)
    run = nrmdo.train(resume=tmp_path, iterations=40, **options)
    rows, columns = np.array([[1, 0], [1, 0]])
    for iteration in range(1, 41):
        row, column = (payoffs @ columns).argmax(), (rows @ payoffs).argmin()
        rows[row] += 1
        columns[column] += 1
        if iteration in (33, 40):  # the older checkpoint is a compact one
            strategy = nrmdo.evaluate(run, iteration=iteration)["strategy"]
            played = np.array([list(mixture.values()) for mixture in strategy])
            assert played == pytest.approx(np.array([rows, columns]) / (iteration + 1))
    assert run.metrics[-1]["diagnostics"]["novel_response/seat_0"] == 0


@pytest.mark.parametrize(
    ("algo", "options"), [("psro", {"payoff.solver": "fictitious_play"}), ("apsro", {})]
)
def test_ado_takes_over_whatever_the_log_says(algo, options):
    config = make_config(
        "kuhn_poker", algo, oracle="exact", **options, **{"lambda_step.updates": 5}
    )
    recipe = make_recipe(config, Workers(context_for("kuhn_poker")))
    history = list(iterate(recipe, 0))
    assert history[-1].converged and history[0].diagnostics and not history[-1].diagnostics
    for position, saved in enumerate(history[:-1]):
        resumed = replace(saved, memory=packed(saved.memory), diagnostics={})
        assert len(list(iterate(recipe, 0, resumed))) == len(history) - position - 1
    # Earlier releases saved no memory while ADO ran.
    old = migrations.memory({}, {"format_version": 5, "record": {"diagnostics": {}}})
    assert len(list(iterate(recipe, 0, replace(history[-2], memory=old)))) == 1
