"""Members as policies, runs that start from given policies, and `respond`."""

import shutil

import numpy as np
import pyspiel
import pytest
from open_spiel.python.policy import UniformRandomPolicy

import nrmdo
from nrmdo import UsageError
from nrmdo.cli import main
from tests.builders import LEARNING, TINY, numbers, openspiel_nash_conv, output_of, quick_train
from tests.own_code import Awkward

LIVE = TINY | {"max_histories": 0}


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def passes(features, legal, seat):
    return np.eye(legal.shape[1])[legal.argmax(axis=1)]


class Bets(pyspiel.Bot):
    def restart(self):
        pass

    def step(self, state):
        return state.legal_actions()[-1]


def bets(seat):
    return Bets()


def names(run, seat):
    return [member.fingerprint for member in run._saved.members[seat]]


def test_members_play_as_the_meta_game_says_and_export(kuhn_run):
    meta, rows, columns = kuhn_run.meta_game(), kuhn_run.members(0), kuhn_run.members(1)
    assert (len(rows), len(columns)) == meta["payoffs"].shape
    result = nrmdo.match(rows[2], columns[5])["matches"][0]
    assert result["seat_0"]["value"] == pytest.approx(meta["payoffs"][2, 5])
    assert result["player"] == f"{kuhn_run.path}#2/seat0"
    theirs = openspiel_nash_conv(*rows[2].to_openspiel())
    for same in (rows[2], result["player"], rows[2].export()):
        assert nrmdo.evaluate(same, "kuhn_poker")["nash_conv"] == pytest.approx(theirs, abs=1e-6)
    assert nrmdo.evaluate(f"{kuhn_run.path}@2#3")["value"] == pytest.approx(meta["payoffs"][3, 3])
    with pytest.raises(UsageError, match="numbered 0 to 2"):
        nrmdo.load(f"{kuhn_run.path}@1#3")


@pytest.mark.parametrize(
    ("algo", "settings"),
    [
        *((algo, {}) for algo in ("psro", "apsro", "do", "ado", "xdo", "edo", "sdo", "pdo")),
        ("sp_psro", {"sp_psro.anytime": False}),
        ("psro", {"oracle": "exact", "psro.rectified": True}),
        ("apsro", {"oracle": "tabular_q"}),
        ("apsro", {"oracle": "ppo"}),
        ("nxdo", {}),
        ("nrmdo", {"nrmdo.lift": False, "nrmdo.members": 12}),
    ],
)
def test_a_run_goes_on_under_another_method_without_its_source(algo, settings, copy):
    source, flags = nrmdo.load(copy), {"start": [copy, passes], "settings": TINY | settings}
    whole = nrmdo.train(algo, out="whole", iterations=2, **flags)
    first = nrmdo.train(algo, out="parts", iterations=1, **flags)
    shutil.rmtree(copy)
    nrmdo.train(resume="parts", iterations=2)
    assert numbers("parts") == numbers("whole")
    assert min(first.metrics[0]["population_size"]) >= 8
    if algo not in ("nxdo", "nrmdo"):  # These make stochastic members deterministic.
        assert names(whole, 1)[:7] == names(source, 1)
    theirs = openspiel_nash_conv(*nrmdo.load("whole").to_openspiel())
    assert theirs == pytest.approx(whole.metrics[-1]["nash_conv"], abs=1e-6)


@pytest.mark.parametrize("algo", ["do", "ado", "xdo", "edo", "pdo"])
def test_an_exact_method_converges_from_a_start_and_at_once_from_an_equilibrium(algo, kuhn_run):
    tolerance = {"exact.tolerance": 1e-3}
    run = nrmdo.train(algo, start=[kuhn_run.members(0)[0]], settings=tolerance)
    assert run.metrics[-1]["converged"] and run.metrics[-1]["exploitability"] <= 1e-3
    if algo == "ado":
        again = nrmdo.train(algo, start=nrmdo.train("lp", "kuhn_poker"))
        assert [record["converged"] for record in again.metrics] == [True]


def test_the_first_response_answers_the_equilibrium_of_the_start():
    rock, paper = (lambda features, legal, seat, a=a: np.eye(3)[[a] * len(legal)] for a in (0, 1))
    flags = {"start": [rock, paper], "iterations": 1, "settings": {"oracle": "exact"}}
    run = nrmdo.train("psro", "matrix_rps", **flags)
    assert run.metrics[-1]["exploitability"] < 1e-9  # Scissors answers paper, and completes it.


def test_a_single_member_joins_only_its_own_seat(kuhn_run, capsys):
    first, second = (f"{kuhn_run.path}#{n}/seat1" for n in (1, 4))
    flags = "--iterations", 1, "--set", "oracle=tabular_q", "--set", "response.steps=200"
    output_of(capsys, "train", "--algo", "apsro", "--start", first, second, "--out", "run", *flags)
    run = nrmdo.load("run")
    assert names(run, 1)[:2] == names(kuhn_run, 1)[1:5:3]
    assert run.metrics[-1]["population_size"] == [2, 3]


def test_each_seed_starts_from_its_own_run():
    sources = nrmdo.train("mccfr", "kuhn_poker", seeds=[1, 2], iterations=5, out="a")
    runs = nrmdo.train("do", start="a", seeds=[1, 2], iterations=1, out="b")
    assert [names(run, 0)[:1] for run in runs] == [names(source, 0) for source in sources]
    assert len(nrmdo.evaluate("b")["runs"]) == 2
    again = nrmdo.train(config=runs[1].config, out="again")
    assert numbers(again.path) == numbers(runs[1].path)


def test_code_is_named_and_needed_again_where_it_cannot_be_copied():
    start = [passes, nrmdo.Bot(bets), "bot:random"]
    flags = {"start": start, "settings": TINY}
    whole = quick_train("whole", "apsro", iterations=2, **flags)
    quick_train("parts", "apsro", iterations=1, **flags)
    with pytest.raises(UsageError, match="Pass it again from Python as start="):
        nrmdo.train(resume="parts", iterations=2)
    with pytest.raises(UsageError, match="cannot take random now"):
        nrmdo.train(resume="parts", start=[*start, "random"], iterations=2)
    nrmdo.train(resume="parts", start=start[:2], iterations=2, workers=2)
    assert numbers("parts") == numbers("whole") and "exploitability" not in whole.metrics[-1]
    with pytest.raises(UsageError, match="which is code"):
        nrmdo.match("whole#0", "whole#1", episodes=10)
    members = nrmdo.load("whole", start=start).members
    result = nrmdo.match(members(0)[0], members(1)[1], episodes=10)
    assert result["matches"][0]["seat_0"]["value"] == -1  # It folds to every bet.
    with pytest.raises(UsageError, match="Distill the run first"):
        whole.export("policy.pt2")
    assert quick_train("next", "psro", start=whole, iterations=1, settings=TINY).members(0)


def test_a_run_keeps_a_copy_of_an_export_which_it_loads_only_with_trust(kuhn_run):
    file = nrmdo.load(f"{kuhn_run.path}#2").export("policy.pt2")
    quick_train("run", "apsro", settings=LIVE, start=file, trust_code=True, iterations=1)
    file.unlink()
    with pytest.raises(UsageError, match="trust-code"):
        nrmdo.match("run#0", "random")
    same = nrmdo.match("run#0", f"{kuhn_run.path}#2", trust_code=True)["matches"][0]
    assert same["mean"]["value"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("live", [{}, {"max_histories": 0}])
def test_members_with_other_features_play_as_they_did(live):
    source = quick_train("source", "apsro", settings=TINY | {"history": 1}, iterations=1)
    assert nrmdo.train("apsro", start=source, settings=TINY, iterations=1).config["history"] == 1
    quick_train("run", "apsro", settings=TINY | live | {"history": 2}, start=source, iterations=1)
    assert nrmdo.match("run#1", "source#1")["matches"][0]["mean"]["value"] == pytest.approx(0)
    if live:
        with pytest.raises(UsageError, match="at least that history"):
            quick_train("no", "apsro", settings=LIVE | {"history": 0}, start=source)


def test_members_with_a_users_network_become_tables_unless_the_run_has_it_too():
    source = quick_train("source", "apsro", settings=TINY, iterations=1, network=Awkward)
    quick_train("plain", "apsro", settings=TINY, iterations=1, start=source)
    assert nrmdo.match("plain#1", source.members(0)[1])["exact"]
    same = quick_train(
        "same", "apsro", settings=LIVE, iterations=1, start="source", network=Awkward
    )
    assert names(same, 0)[:2] == names(source, 0)
    with pytest.raises(UsageError, match="Pass that same one as network="):
        quick_train("no", "apsro", settings=LIVE, start=source)


def test_an_openspiel_policy_can_see_a_board_in_the_order_that_it_came(caplog):
    class Caller:
        def __init__(self):
            self.is_sorted = set()

        def action_probabilities(self, state):
            dealt = [step.action for step in state.full_history() if step.player < 0][4:]
            self.is_sorted.add(dealt == sorted(dealt))
            return {1: 1.0}

    for simulator in ("auto", "live"):
        caplog.clear()
        policy, settings = Caller(), TINY | {"simulator": simulator, "approx.period": 0}
        quick_train(simulator, "apsro", "limit_holdem", settings, start=policy, iterations=1)
        is_warned = "add --set simulator=live" in caplog.text
        assert is_warned == all(policy.is_sorted) == (simulator == "auto")


def test_an_openspiel_policy_keeps_a_large_games_exact_results_on_its_own_states():
    game = "liars_dice(dice_sides=2)"
    start, settings = UniformRandomPolicy(pyspiel.load_game(game)), LIVE | {"simulator": "live"}
    run = quick_train("run", "apsro", game, settings, start=start, iterations=1)
    uniform = nrmdo.evaluate("random", game)["exploitability"]
    assert run.metrics[-1]["exploitability"] == pytest.approx(uniform)


def test_a_large_games_table_plays_in_workers():
    game, settings = "liars_dice(dice_sides=2)", {"max_histories": 0}
    source = nrmdo.train("cfr", game, settings=settings, iterations=3)
    flags = {"settings": LIVE, "start": source, "iterations": 1}
    for workers in (1, 2):
        quick_train(f"run{workers}", "psro", game, workers=workers, **flags)
    assert numbers("run1") == numbers("run2")


@pytest.mark.parametrize(
    ("algo", "game", "start", "settings", "message"),
    [
        ("nfsp", "kuhn_poker", "random", {}, "has no population"),
        ("nxdo", "kuhn_poker", "bot:random", {}, "nxdo cannot take bot:random .* keep state"),
        ("xdo", "kuhn_poker", "bot:random", {}, "xdo cannot take bot:random"),
        ("psro", "kuhn_poker", "bot:random", {"oracle": "exact"}, "with oracle=exact cannot"),
        ("psro", "kuhn_poker", "bot:simple", {}, "only gin_rummy"),
        ("psro", "big_rps", "bot:random", {}, "only in OpenSpiel's own games"),
        ("psro", "kuhn_poker", "nowhere", {}, "does not exist"),
        ("psro", "kuhn_poker", None, {"start": ["os:getcwd"]}, "only with --trust-code"),
        ("psro", "leduc_poker", "RUN", {}, "policies of different games"),
        ("respond", "kuhn_poker", None, {}, "works on a given policy"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(
    algo, game, start, settings, message, kuhn_run, tmp_path
):
    with pytest.raises(UsageError, match=message):
        nrmdo.train(
            algo, game, out="run", start=kuhn_run if start == "RUN" else start, settings=settings
        )
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("policy", [passes, nrmdo.Bot(bets)], ids=["function", "bot"])
def test_respond_finds_the_best_response(policy):
    settings = LEARNING | {
        "ddqn.hidden": [32],
        "ddqn.steps_per_update": 100,
        "ddqn.learning_rate": 0.02,
    }
    run = nrmdo.respond(policy, "kuhn_poker", steps=20_000, settings=settings)
    assert 20_000 <= run.metrics[-1]["steps"] <= 21_000

    def always_bets(features, legal, seat):
        return passes(features, legal, seat)[:, ::-1]

    opponent, best = (passes, 1) if policy is passes else (always_bets, 1 / 3)
    earned = nrmdo.match(run.path, opponent)["matches"][0]["mean"]["value"]
    assert earned == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("oracle", ["ddqn", "ppo"])
@pytest.mark.parametrize("seat", [0, 1])
@pytest.mark.parametrize(
    ("game", "objective", "best"),
    [
        ([[1, 1, -1], [9, -1, -1]], "return", 1),
        ([[1, 1, -1], [9, -1, -1]], "wins", 0),
        # Learners remove these returns' large offset, but a win is still a return above zero.
        ([[1] * 10] + [[20] * 9 + [-1]] * 14, "wins", 0),
    ],
)
def test_a_response_plays_for_its_objective(game, objective, best, seat, oracle):
    payoffs = np.array(game, float)
    settings = {"respond.objective": objective, "oracle": oracle, "response.round_steps": 200}
    settings |= {f"{oracle}.hidden": [8], f"{oracle}.learning_rate": 0.02}
    settings |= {"ddqn.steps_per_update": 100} if oracle == "ddqn" else {"ppo.batch_size": 100}
    game = -payoffs.T if seat else payoffs
    run = nrmdo.respond("random", game, steps=30_000, settings=settings)
    played = [row["action"] for row in run.strategy() if row["seat"] == seat and row["probability"]]
    assert played == [best]


def test_the_respond_command_needs_no_game_for_a_run_and_resumes(copy, capsys):
    shown = output_of(capsys, "respond", f"{copy}#1", "--steps", 2000, "--out", "run")
    assert f"Against {copy}#1 it earns" in shown
    shutil.rmtree(copy)
    assert main(["train", "--resume", "run", "--steps", "2200"]) == 0
    assert nrmdo.load("run").metrics[-1]["steps"] >= 2200
