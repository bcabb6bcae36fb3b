"""Past a limit, the refusal comes under a cap on memory. Below it, wide and long games fit."""

import numpy as np
import pytest

import nrmdo
from benchmarks.limits.oversized import CASES, refusal
from nrmdo.config.sources import MAX_EXTENDS, read_file
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.collector import RolloutCollector
from tests.builders import MEASURED, QUICK, TINY, assignments_for, context_for, quick_train


@pytest.mark.parametrize("number", range(len(CASES)), ids=[case[0][:20] for case in CASES])
def test_an_input_past_a_limit_is_refused_with_that_limit(number):
    message = refusal(number)[0]
    assert message.startswith("refused") and CASES[number][2] in message


def test_config_files_extend_each_other_up_to_the_limit(tmp_path):
    (tmp_path / "0.yaml").write_text("seed: 5")
    for number in range(1, MAX_EXTENDS + 2):
        (tmp_path / f"{number}.yaml").write_text(f"extends: {number - 1}.yaml")
    assert read_file(tmp_path / f"{MAX_EXTENDS}.yaml") == {"seed": 5}
    with pytest.raises(nrmdo.UsageError, match=f"more than {MAX_EXTENDS}"):
        read_file(tmp_path / f"{MAX_EXTENDS + 1}.yaml")


def test_batches_of_a_wide_and_long_game_hold_few_episodes():
    context, rng = context_for("hive"), np.random.default_rng(0)
    collector = RolloutCollector(context.simulator, context.statistics(context.config))
    seen = collector.play(assignments_for(UNIFORM, 1, rng), rng).decisions[0].observations
    assert (
        1e8 < next(collector.rounds(10**6, 4096)) * collector.counts.steps * seen.row_bytes <= 2e8
    )


def test_a_slow_game_lowers_the_defaults_alone_and_says_so(tmp_path, caplog):
    left = "payoff.episodes", "ddqn.steps_per_update"
    settings = {key: value for key, value in QUICK.items() if key not in left}
    settings |= {"response.steps": 300, "approx.period": 0, "payoff.budget": 6}
    run = nrmdo.train("psro", "chess", out=tmp_path / "a", settings=settings, iterations=1)
    assert run.config["payoff"]["episodes"] < 300 and run.config["response"]["steps"] == 300
    assert f"payoff.episodes={run.config['payoff']['episodes']}." in caplog.text
    assert "lowered: ddqn.steps_per_update=" in caplog.text
    assert nrmdo.train(resume=run.path).config == run.config


def test_a_quick_live_game_keeps_the_defaults(tmp_path):
    run = quick_train(tmp_path / "a", "psro", settings={"max_histories": 0}, iterations=1)
    assert run.config["payoff"]["budget"] == 150_000
    assert nrmdo.match(str(run.path), "random")["episodes"] == 10_000


@pytest.mark.parametrize(
    ("game", "is_exact"),
    [
        ("coordinated_mp", True),  # only strings
        ("misere(game=nim(pile_sizes=1;2;3))", True),  # only observations
        ("python_kuhn_poker", True),
        ("liars_dice_ir", False),
        ("zerosum(game=negotiation())", False),  # sampled chance
        ("markov_soccer(horizon=20)", False),  # simultaneous, and long
    ],
)
@pytest.mark.parametrize("algo", ["sp_psro", "nrmdo"])
def test_each_kind_of_game_trains_and_shows_only_true_figures(algo, game, is_exact, tmp_path):
    run = quick_train(tmp_path / "a", algo, game, TINY | MEASURED, iterations=2)
    first = run.metrics[0]
    assert ("exploitability" in first, "approx_exploitability" in first) == (is_exact, not is_exact)
