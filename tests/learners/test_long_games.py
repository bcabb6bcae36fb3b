"""Games with a layout, and games whose observations seldom repeat."""

from dataclasses import replace

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.parts.regret.batches import BatchCollector, Exploration
from nrmdo.learners.defaults import seldom_repeats
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.regret.critics import NegamaxCritic
from nrmdo.restricted.by_members import MaskedGame
from nrmdo.rollouts.collector import PlayCounts
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import SavedRun
from tests.builders import TINY, Prefers, make_config, numbers, output_of, quick_flags, quick_train
from tests.own_code import Awkward, ThreeInARow

BOARD = "connect_four(rows=5,columns=5)"
NO_TREE = {"max_histories": 0, "approx.period": 0}


def torsos(run):
    """The kinds of torso of all the networks that the run keeps."""
    last = SavedRun(run.path).last
    members = [member for mixture in last.profile for member in mixture.members]
    members += [*sum(last.populations, ()), *(part for m in members for part in m.parts)]
    return {member.description["torso"]["kind"] for member in members if not member.parts}


def train_briefly(out, algo, game=BOARD, settings=(), **flags):
    settings = NO_TREE | TINY | {"torso": "grid"} | dict(settings)
    return quick_train(out, algo, game, settings, **{"iterations": 2} | flags)


def test_the_defaults_learn_a_board_game_in_a_few_seconds(tmp_path, caplog):
    run = nrmdo.train("nrmdo", BOARD, out=tmp_path, steps=40_000, settings=NO_TREE)
    assert run.config["torso"] == "grid" and run.config["neural_regret"]["critic"] == "negamax"
    assert "Observations seldom repeat" in caplog.text
    assert nrmdo.match(run, "random", episodes=200)["matches"][0]["wins"] > 0.8  # Random has 0.45.


def test_a_response_adds_no_discount_or_lambda_to_the_users_own(tmp_path):
    def ppo_settings(name, given):
        run = nrmdo.respond(
            "random", BOARD, steps=200, out=tmp_path / name, settings=NO_TREE | given
        )
        settings = SavedRun(run.path).config.ppo
        return settings.episode_discount, settings.value_lambda

    assert ppo_settings("default", {}) == (0.45, 0.9)
    assert ppo_settings("own", {"ppo.discount": 1.0, "ppo.gae_lambda": 0.5}) == (1.0, None)


@pytest.mark.parametrize("algo", ["sp_psro", "nfsp", "mmd", "nxdo", "neural_regret"])
def test_every_family_uses_the_torso(algo, tmp_path):
    settings = {"neural_regret.critic": "central", "nxdo.warm_up": 0}
    assert torsos(train_briefly(tmp_path, algo, settings=settings, iterations=1)) == {"grid"}


@pytest.mark.parametrize("algo", ["sp_psro", "nfsp", "neural_regret"])
def test_every_family_trains_a_card_torso_that_reads_the_legal_actions(algo, tmp_path):
    settings = {"torso": "cards", "neural_regret.critic": "central"}
    run = train_briefly(tmp_path, algo, "gin_rummy", settings, iterations=1)
    members = SavedRun(run.path).last.profile[0].members
    networks = [member.parts[0] if member.parts else member for member in members]
    assert any(network.description["torso"].get("legal_width") == 241 for network in networks)


@pytest.mark.parametrize(("algo", "game"), [("nrmdo", BOARD), ("ppo", "hex(board_size=4)")])
def test_shared_weights_resume_to_the_same_numbers(algo, game, tmp_path):
    whole = train_briefly(tmp_path / "whole", algo, game)
    train_briefly(tmp_path / "parts", algo, game, iterations=1)
    parts = nrmdo.train(resume=tmp_path / "parts", iterations=2)
    assert numbers(parts.path) == numbers(whole.path)
    first, second = (mixture.members[-1] for mixture in SavedRun(parts.path).last.profile)
    assert (first.arrays["output.weight"] == second.arrays["output.weight"]).all()


def test_a_run_names_its_torso_and_hidden_asks_for_the_perceptron(tmp_path, capsys):
    flags = [*quick_flags("ppo", BOARD), "--set", "max_histories=0", "--steps", 99]
    assert "torso: mlp" in output_of(capsys, "train", *flags, "--out", tmp_path / "mlp")
    flags += ["--set", "torso=grid", "--out", tmp_path / "grid"]
    assert "each of 5 by 5 cells" in output_of(capsys, "train", *flags)


@pytest.mark.parametrize(
    ("game", "settings", "parts", "message"),
    [
        ("kuhn_poker", {}, {}, "torso=grid does not fit kuhn_poker, since it states no layout"),
        (BOARD, {"torso": "cards"}, {}, "its layout is grid"),
        (BOARD, {}, {"network": Awkward}, "Your network takes the place"),
        ("kuhn_poker", {"torso": "mlp", "neural_regret.critic": "negamax"}, {}, "perfect inform"),
    ],
)
def test_what_does_not_fit_the_game_is_refused(game, settings, parts, message, tmp_path):
    with pytest.raises(nrmdo.UsageError, match=message):
        train_briefly(tmp_path / "run", "nrmdo", game, settings, **parts)
    assert not (tmp_path / "run").exists()


def test_a_users_layout_is_followed_and_must_stay_for_a_resume(tmp_path):
    game = ThreeInARow()
    assert torsos(train_briefly(tmp_path, "ppo", game, iterations=1)) == {"grid"}
    game.layout = replace(game.layout, in_a_row=None)
    with pytest.raises(nrmdo.UsageError, match="no longer states the layout"):
        nrmdo.train(resume=tmp_path, game=game, iterations=2)


@pytest.mark.parametrize(
    ("game", "expected"),
    [("gin_rummy", True), ("leduc_poker", False), ("repeated_rps", False), ("loss_game", False)],
)
def test_a_game_shows_whether_its_observations_repeat(game, expected):
    config = make_config(game, "nrmdo", max_histories=0)
    assert seldom_repeats(GameContext(config), config) == expected


def batch_on_the_board(policies, exploration, rng):
    config = make_config(BOARD, "nrmdo", max_histories=0, **{"neural_regret.critic": "negamax"})
    context = GameContext(config)
    game = MaskedGame(context.game, ((), ()))
    learners = [
        f.regret_minimizer() for f in LearnerFactory.for_self_play(context, config, game, rng)
    ]
    collector = BatchCollector(context, config, game, PlayCounts())
    return config, learners, collector.play(policies or learners, exploration, 3000, rng)


def test_an_opening_is_random_and_is_known_to_have_been(rng):
    *_, batch = batch_on_the_board((Prefers(2),) * 2, (Exploration(0.0, 3), Exploration()), rng)
    ours, theirs = batch.episodes.decisions
    is_opening = batch.epsilons[0] == 1
    assert (ours.actions == ours.intended)[~is_opening].all()
    assert (theirs.actions == theirs.intended).all()
    assert (ours.actions != ours.intended)[is_opening].mean() == pytest.approx(0.8, abs=0.08)
    shares = [is_opening[ours.positions() == n].mean() for n in range(4)]
    assert shares == pytest.approx([0.75, 0.5, 0.25, 0], abs=0.1)


def test_negamax_values_a_move_by_what_the_other_seat_then_expects(rng):
    config, learners, batch = batch_on_the_board(None, (Exploration(),) * 2, rng)
    visits = [
        learner.visits(part, 0.0)
        for learner, part in zip(learners, batch.episodes.decisions, strict=True)
    ]
    visits[1].outputs[..., 0] = 0.6
    halving = 0.5 ** (batch.episodes.steps / len(batch.episodes.returns))  # at each decision
    config = config.changed("neural_regret", trace=0.0, episode_discount=halving)
    critic = NegamaxCritic(config.neural_regret)
    (q, counts), seen = critic.values(tuple(visits), 0, 1.0, 1, rng), visits[0]
    is_single = counts[seen.rows, seen.tried] == 1
    goes_on, wins = ~seen.decisions.last, seen.decisions.rewards == 1
    # The network's own estimate, which is still 0, counts as a second sample.
    values = 2 * q[seen.rows, seen.tried]
    assert np.unique(values[is_single & goes_on].round(5)) == pytest.approx([-0.3])
    assert np.unique(values[is_single & wins].round(5)) == pytest.approx([1.0])
