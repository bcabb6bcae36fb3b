"""The root-mixture methods with exact and tabular oracles."""

from tests.builders import exploitabilities, iterations

CFR_PLUS = {"restricted.solver": "cfr_plus"}
LP = {"restricted.solver": "lp"}


def curve(count, algo, game, **settings):
    return exploitabilities(game, iterations(count, algo, game, {}, **settings))


def test_with_lambda_steps_sp_psro_solves_big_rps_long_before_the_others():
    options = {"oracle": "exact", "lambda_step.size": 0.1}
    psro, apsro, sp_psro = (
        curve(5, a, "big_rps", **options)[-1] for a in ("psro", "apsro", "sp_psro")
    )
    assert sp_psro < min(psro, apsro) / 3


def test_with_q_learning_sp_psro_goes_on_improving():
    first, *_, last = curve(8, "sp_psro", "leduc_poker", oracle="tabular_q")
    assert last < 0.8 * first


def test_with_q_learning_and_exp3_sp_psro_leads_early():
    psro, apsro, sp_psro = (
        curve(3, algo, "leduc_poker", oracle="tabular_q")[-1]
        for algo in ("psro", "apsro", "sp_psro")
    )
    assert sp_psro < 0.7 * min(psro, apsro)


def test_learning_after_each_episode_takes_sp_psro_below_its_old_floor():
    options = {"oracle": "tabular_q", "sp_psro.forced_share": 0}
    options |= {"response.steps": 2_000_000, "response.round_steps": 6400}
    by_episode, by_round = (
        curve(1, "sp_psro", "tiny_battleship", **options, **{"tabular_q.update": update})[-1]
        for update in ("episode", "round")
    )
    assert by_episode < 0.06 < 0.1 < by_round
