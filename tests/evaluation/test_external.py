"""Policies that do not come from a run."""

import csv
import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pyspiel
import pytest
import torch
from open_spiel.python import policy as spiel_policy
from open_spiel.python.algorithms import exploitability

import nrmdo
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.external.checks import ExternalMember
from nrmdo.evaluation.external.functions import function_profile
from nrmdo.evaluation.external.openspiel import openspiel_profile
from nrmdo.evaluation.external.programs import program_profile
from nrmdo.policies.observations import RawObservations
from tests.builders import context_for, output_of, quick_train, treeless

KUHN = pyspiel.load_game("kuhn_poker")
KUHN_CFR = pyspiel.CFRSolver(KUHN)  # which must outlive its policy


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lopsided(features, legal, seat):
    columns = np.arange(features.shape[1])[:, None] * (1 + seat + np.arange(legal.shape[1]))
    weights = np.exp(features @ np.sin(columns)) * legal
    return weights / weights.sum(axis=1, keepdims=True)


class Lopsided(spiel_policy.Policy):
    def __init__(self, read="information_state_tensor"):
        self.read = read

    def action_probabilities(self, state, player_id=None):
        seen = np.array([getattr(state, self.read)()]), np.array([state.legal_actions_mask()]) > 0
        probabilities = lopsided(*seen, state.current_player())[0]
        return {action: probabilities[action] for action in state.legal_actions()}


@pytest.mark.parametrize("game", ["leduc_poker", "liars_dice(dice_sides=3)"])
def test_a_function_and_an_openspiel_policy_get_openspiels_own_result(game):
    theirs = exploitability.exploitability(pyspiel.load_game(game), Lopsided())
    for policy in (lopsided, Lopsided()):
        assert nrmdo.evaluate(policy, game)["exploitability"] == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize(
    "game",
    [
        "liars_dice(numdice=2,dice_sides=2)",
        "dark_hex(board_size=2)",
        "dark_hex(board_size=2,gameversion=adh)",
    ],
)
def test_without_a_tree_both_kinds_get_the_same_result(game):
    context = treeless(game)
    ours = exact_results(context, function_profile(lopsided, "f", context))
    assert exact_results(context, openspiel_profile(Lopsided(), "p", context)) == pytest.approx(
        ours
    )
    if "dice" in game:
        assert nrmdo.evaluate(lopsided, game)["nash_conv"] == pytest.approx(ours["nash_conv"])


@pytest.mark.parametrize(
    "game",
    ["phantom_ttt", "phantom_ttt(gameversion=abrupt)", "dark_hex", "dark_hex(gameversion=adh)"],
)
def test_a_state_is_found_for_whatever_a_seat_sees(game, rng):
    context = context_for(game)
    for _ in range(150):
        state = context.game.new_state()
        while (seat := state.current_player()) >= 0:
            seen = state.information_state_tensor()
            found = ExternalMember("p", context, seat).state_of(np.array(seen))
            assert (found.current_player(), found.information_state_tensor()) == (seat, seen)
            state.apply_action(rng.choice(state.legal_actions()))


def test_with_no_judge_both_kinds_get_a_bound_and_a_sampled_match():
    for policy in (lopsided, Lopsided("observation_tensor")):
        result = nrmdo.evaluate(policy, "connect_four", steps=2000, episodes=50)
        assert "exploitability" not in result and result["approx_steps"] >= 4000
    both = [
        nrmdo.match(own, "random", game="connect_four", episodes=100)["matches"][0]["seat_0"]
        for own in (lopsided, Lopsided("observation_tensor"))
    ]
    assert both[0] == both[1] and both[0]["ci95"] > 0


def spoiled(change):
    def policy(features, legal, seat):
        probabilities = legal / legal.sum(axis=1, keepdims=True)
        rows = (features[:, 4] == 1) & (features.sum(axis=1) == 2)  # a king, and no move yet
        probabilities[rows] = change
        return probabilities

    return policy


@pytest.mark.parametrize(
    ("policy", "game", "message"),
    [
        (spoiled(np.nan), "kuhn_poker", "NaN.*seat 0's infoset '2'"),
        (spoiled(0.51), "kuhn_poker", "do not add up.*seat 0's infoset '2'"),
        (spoiled([1.5, -0.5]), "kuhn_poker", "negative.*seat 0's infoset '2'"),
        (lambda f, legal, s: legal[:, :1] * 1.0, "kuhn_poker", r"shape \(6, 1\).*infoset"),
        (lambda f, legal, s: "bet", "kuhn_poker", "no array"),
        (lambda f, legal, s: np.full(legal.shape, 1 / 3), "leduc_poker", "illegal.*infoset"),
        (lambda f, legal, s: np.full(legal.shape, 1 / 7), "connect_four", "illegal.*observation"),
        (lambda f, legal, s: legal * 2.0, "loss_game", "no point of"),
        (spiel_policy.TabularPolicy(KUHN), "leduc_poker", "made for kuhn_poker"),
        (KUHN_CFR.average_policy(), "leduc_poker", "made for leduc_poker"),
        (pyspiel.TabularPolicy({"0": [(0, 1.0)]}), "leduc_poker", "made for leduc_poker"),
        (lambda f, legal, s: f @ np.ones((11, 2)), "leduc_poker", "ValueError.*made for leduc"),
        (lopsided, None, "add --game"),
        (3, "kuhn_poker", "is no policy"),
    ],
)
def test_what_is_no_policy_is_refused(policy, game, message):
    with pytest.raises(nrmdo.UsageError, match=message):
        nrmdo.evaluate(policy, game, steps=20_000)


def test_a_policy_that_sees_the_other_card_gets_no_result():
    class Cheat:
        def action_probabilities(self, state):
            cards, seat = state.history()[:2], state.current_player()
            return {int(cards[seat] > cards[1 - seat]): 1.0}

    with pytest.raises(nrmdo.UsageError, match="reads what is hidden"):
        nrmdo.evaluate(Cheat(), "kuhn_poker")


@pytest.mark.parametrize(
    ("algo", "game"), [("psro", "leduc_poker"), ("nrmdo", "clone_leduc(clones=4)")]
)
def test_each_export_is_judged_as_its_run_is(algo, game, capsys):
    run = quick_train("run", algo, game, iterations=3)
    for name in ("p.csv", "p.json", "p.pt2"):
        arguments = "evaluate", run.export(name), "--game", game, "--trust-code", "--json"
        result = json.loads(output_of(capsys, *arguments))
        assert result["nash_conv"] == pytest.approx(run.metrics[-1]["nash_conv"], abs=1e-4)
        with pytest.raises(nrmdo.UsageError, match=r"kuhn_poker"):
            nrmdo.evaluate(name, "kuhn_poker", trust_code=True)
    (match,) = nrmdo.match("p.csv", run)["matches"]
    assert match["seat_0"]["value"] == pytest.approx(run.metrics[-1]["value"])


def test_an_export_with_continuous_actions_plays_as_its_run_does():
    run = quick_train("run", "nxdo", "loss_game", iterations=2)
    result = nrmdo.match(run, run.export("p.pt2"), "random", episodes=2000, trust_code=True)
    _, original, exported = (match["seat_0"] for match in result["matches"])
    assert exported["value"] == pytest.approx(original["value"], abs=2 * original["ci95"])
    (member,) = program_profile(Path("p.pt2"), True, context_for("loss_game"))[0].members
    observations = RawObservations(np.ones((50, 3), np.float32), np.ones((50, 2), bool))
    here, in_a_worker = (
        copy.sample(observations, np.random.default_rng(0))
        for copy in (member, pickle.loads(pickle.dumps(member)))
    )
    assert np.array_equal(here, in_a_worker)


def test_a_torch_file_is_not_opened_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr("torch.export.load", lambda *_, **__: pytest.fail("it was loaded"))
    (tmp_path / "p.pt2").touch()
    with pytest.raises(nrmdo.UsageError, match="--trust-code"):
        nrmdo.evaluate("p.pt2", "kuhn_poker")


def test_a_table_is_read_as_a_spreadsheet_saves_it_and_must_be_whole(kuhn_run, tmp_path):
    lines = [
        f"{r['probability']:.7f};{r['infoset']};{r['seat']};{r['action']}".replace(".", ",")
        for r in kuhn_run.strategy()
    ]
    path = tmp_path / "p.csv"
    path.write_bytes(
        "\r\n".join(["sep=;", "Probability;Infoset;Seat;Action", *lines[::-1], ";;;"]).encode(
            "utf-16"
        )
    )
    assert nrmdo.evaluate(path, "kuhn_poker")["nash_conv"] == pytest.approx(
        kuhn_run.metrics[-1]["nash_conv"], abs=1e-5
    )
    for rows, message in (
        (lines[2:], "has no probabilities.*infoset"),
        (lines * 2, "listed twice"),
        ([*lines, "x;2;0;0"], "line 26"),
    ):
        path.write_text("\n".join(["probability;infoset;seat;action", *rows]))
        with pytest.raises(nrmdo.UsageError, match=message):
            nrmdo.evaluate(path, "kuhn_poker")


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_chart(path, order, names=("Ant", "=Bee", "C\u00e4t")):
    payoffs = np.array([[0, 4, -1], [-4, 0, 2], [1, -2, 0]])[np.ix_(order, order)]
    names = [names[n] for n in order]
    lines = [["", *names], *([name, *row] for name, row in zip(names, payoffs, strict=True))]
    path.write_text("\n".join(",".join(map(str, line)) for line in lines), "utf-8")
    return path


def test_an_export_goes_by_the_names_of_its_actions(tmp_path):
    run = nrmdo.train("lp", write_chart(tmp_path / "a.csv", [0, 1, 2]), out="run")
    reordered = write_chart(tmp_path / "b.csv", [2, 0, 1])
    renamed = write_chart(tmp_path / "c.csv", [0, 1, 2], ("Ant", "Dog", "C\u00e4t"))
    numberless = [{k: v for k, v in row.items() if k != "action"} for row in run.strategy()]
    numberless[2]["name"] = "Ca\u0308t"  # the same letter, as macOS spells it
    for file in (
        run.export("p.csv"),
        run.export("p.json"),
        write_rows(tmp_path / "q.csv", numberless),
    ):
        result = nrmdo.evaluate(file, reordered)
        assert result["exploitability"] == pytest.approx(0, abs=1e-9)
        assert result["strategy"][1] == pytest.approx(
            {"Ant": 2 / 7, "=Bee": 1 / 7, "C\u00e4t": 4 / 7}
        )
        with pytest.raises(nrmdo.UsageError, match="names the action '=Bee', which"):
            nrmdo.evaluate(file, renamed)


def test_runs_on_equal_payoffs_in_two_orders_do_not_meet(tmp_path):
    for name, (a, b) in (("x", "AB"), ("y", "BA")):
        (tmp_path / f"{name}.csv").write_text(f",{a},{b}\n{a},3,-1\n{b},-1,3")
        nrmdo.train("lp", f"{name}.csv", out=name)
    with pytest.raises(nrmdo.UsageError, match="different orders"):
        nrmdo.match("x", "y")


def test_a_table_may_be_rounded_and_lack_its_rows_of_reach_0(tmp_path):
    run = nrmdo.train("xdo", "leduc_poker", out="run", iterations=4)
    rows = [row | {"probability": round(row["probability"], 4)} for row in run.strategy()]
    reached = [row for row in rows if round(row["reach"], 4) and row["probability"]]
    assert len({row["infoset"] for row in reached}) < 0.9 * 936
    result = nrmdo.evaluate(write_rows(tmp_path / "p.csv", reached), "leduc_poker")
    assert result["nash_conv"] == pytest.approx(run.metrics[-1]["nash_conv"], abs=2e-3)
    run = nrmdo.train("lp", np.eye(7), out="sevenths")
    for probability in (0.1429, 0.14, 0.1435):
        rows = [row | {"probability": probability} for row in run.strategy()]
        file = write_rows(tmp_path / "p.csv", rows)
        if probability == 0.1435:
            with pytest.raises(nrmdo.UsageError, match="do not add up"):
                nrmdo.evaluate(file, np.eye(7))
        else:
            assert nrmdo.evaluate(file, np.eye(7))["value"] == pytest.approx(1 / 7)


def test_unnamed_infosets_find_their_rows_when_those_of_reach_0_are_left_out(tmp_path):
    (tmp_path / "g.efg").write_text("""EFG 2 R "" { "A" "B" } ""
        p "" 1 1 "" { "l" "r" } 0
        p "" 1 2 "" { "l" "r" } 0  t "" 1 "" { 1, -1 }  t "" 2 "" { 2, -2 }
        p "" 1 3 "" { "l" "r" } 0  t "" 3 "" { 3, -3 }  t "" 4 "" { 7, -7 }""")
    rows = [row for row in nrmdo.train("lp", "g.efg", out="run").strategy() if row["reach"]]
    assert len(rows) == 4
    assert nrmdo.evaluate(write_rows(tmp_path / "p.csv", rows), "g.efg")["value"] == 7


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_a_policy_in_16_bits_is_judged(dtype):
    rng = np.random.default_rng(0)
    weights = [torch.tensor(rng.normal(0, 0.2, shape)) for shape in ((30, 256), (256, 3))]

    def network(dtype, features, legal, seat):
        hidden = (torch.tensor(features).to(dtype) @ weights[0].to(dtype)).relu()
        logits = hidden @ weights[1].to(dtype)
        return logits.masked_fill(~torch.tensor(legal), -torch.inf).softmax(dim=1)

    full, rounded = (
        nrmdo.evaluate(partial(network, kind), "leduc_poker")["nash_conv"]
        for kind in (torch.float32, dtype)
    )
    assert rounded == pytest.approx(full, abs=0.02)


def unrepeatable_functions():
    rng = np.random.default_rng(0)

    def sampling(features, legal, seat, rng=rng):
        weights = lopsided(features, legal, seat) ** 4 / rng.exponential(size=legal.shape)
        return np.eye(legal.shape[1])[weights.argmax(axis=1)]

    return {
        "sampling": sampling,
        "seeded anew": lambda *given: sampling(*given, np.random.default_rng(0)),
        "dropout": lambda f, *rest: lopsided(0.01 * f * rng.integers(2, size=f.shape), *rest),
        "one draw a call": lambda f, *rest: lopsided(f * rng.integers(2), *rest),
        "batch statistics": lambda f, *rest: lopsided(f - f.mean(axis=0), *rest),
    }


@pytest.mark.parametrize("kind", unrepeatable_functions())
def test_a_function_whose_answer_varies_gets_no_exact_result(kind):
    function, context = unrepeatable_functions()[kind], treeless("dark_hex(board_size=2)")
    for judge in (
        lambda: nrmdo.evaluate(function, "kuhn_poker"),
        lambda: nrmdo.match("random", function, game="kuhn_poker"),
        lambda: exact_results(context, function_profile(function, "f", context)),
    ):
        with pytest.raises(nrmdo.UsageError, match="Return probabilities"):
            judge()


def test_a_policy_may_sample_only_where_results_are_sampled():
    sampling = unrepeatable_functions()["sampling"]

    class Sampling:
        def action_probabilities(self, state):
            seen = np.ones((1, 1)), np.array([state.legal_actions_mask()]) > 0
            return {int(sampling(*seen, 0).argmax()): 1.0}

    with pytest.raises(nrmdo.UsageError, match="Return probabilities"):
        nrmdo.evaluate(Sampling(), "kuhn_poker")
    for policy in (sampling, Sampling()):
        assert not nrmdo.match(policy, "random", game="connect_four", episodes=5)["exact"]


def test_counts_may_be_floats_or_numpy_numbers(kuhn_run):
    def judged(episodes, seed, steps, one):
        options = {"episodes": episodes, "seed": seed, "workers": one}
        bound = nrmdo.evaluate(kuhn_run, approx=True, steps=steps, iteration=one, **options)
        return json.dumps([bound, nrmdo.match("random", "random", game="connect_four", **options)])

    plain = judged(20, 3, 1000, 1)
    assert plain == judged(2e1, 3.0, 1e3, 1.0) == judged(*np.array([20, 3, 1000, 1]))
    for wrong in (2.5, "many", np.nan, np.inf, 0):
        with pytest.raises(nrmdo.UsageError, match="--episodes must be at least 2, and whole"):
            nrmdo.match(kuhn_run, "random", episodes=wrong)
