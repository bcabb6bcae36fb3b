"""General-sum games, played for half the difference of the returns."""

import re

import numpy as np
import pytest
from open_spiel.python.games.iterated_prisoners_dilemma import IteratedPrisonersDilemmaGame

import nrmdo
from nrmdo import UsageError
from nrmdo.games.catalog import load_game
from nrmdo.games.notes import observation_notes
from nrmdo.games.python.loading import code_game
from nrmdo.games.sources import identify
from tests.builders import numbers, output_of, quick_train
from tests.games.python.test_loading import Coins
from tests.own_code import Pennies


class Taxed(Pennies):
    """Half the difference is [[3, -1], [0, 1]], whose value is 3/5."""

    def returns(self, state):
        won = super().returns(state)[0]
        return won, -won - 2 * (state[1] == 0)


class Tipped(Coins):
    def step(self, actions):
        seen, _, *rest = super().step(actions)
        return seen, {"a": 3 * actions["a"], "b": actions["b"]}, *rest


def dilemma():
    return IteratedPrisonersDilemmaGame({"termination_probability": 1.0, "max_game_length": 9})


def advised(game):
    with pytest.raises(UsageError, match="half the difference") as refusal:
        nrmdo.check_game(game)
    return re.search(r'"(zerosum.*?)"', str(refusal.value))[1]


@pytest.mark.parametrize(
    ("game", "actions", "paid"),
    [
        (Taxed, (0, 0), 3),
        (f"{__name__}:Tipped(stake=2)", (2, 1), 2.5),
        (dilemma, (1, 0), 5),
        ("python_iterated_prisoners_dilemma(termination_probability=1)", (1, 0), 5),
        ("matrix_pd", (1, 0), 5),
    ],
)
def test_the_advice_leads_to_half_the_difference(game, actions, paid, rng):
    batch = load_game(*identify(advised(game))).start(1, rng)
    for action in actions:
        batch.turn()
        batch.step(np.array([action]))
    assert batch.returns.tolist() == [paid]


def test_a_wrapped_class_is_solved_and_opens_again(tmp_path):
    run = nrmdo.train("lp", advised(Taxed), out=tmp_path)
    assert run.metrics[-1]["value"] == pytest.approx(0.6)
    for opened in (nrmdo.load(tmp_path, trust_code=True), nrmdo.load(tmp_path, game=Taxed())):
        assert nrmdo.evaluate(opened)["value"] == pytest.approx(0.6)


def test_a_wrapped_environment_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(code_game, "__defaults__", (50,))  # moves of the check at each load
    monkeypatch.setattr(observation_notes, "__defaults__", (50, 0.5))
    game, tiny = advised(Tipped), {"nfsp.steps": 100}
    whole = quick_train(tmp_path / "whole", "nfsp", game, tiny, iterations=3)
    parts = quick_train(tmp_path / "parts", "nfsp", game, tiny, iterations=1)
    nrmdo.train(resume=parts.path, iterations=2, trust_code=True)
    nrmdo.train(game=game, resume=parts.path, iterations=3)
    assert numbers(parts.path) == numbers(whole.path)


def test_an_object_is_told_how_to_get_a_name():
    assert advised(Taxed()) == "zerosum(game=MODULE:NAME)"


@pytest.mark.parametrize("name", ["big_rps(size=3)", "classic/rps-v2(max_cycles=1)"])
def test_a_zero_sum_game_stays_as_it_is(name):
    assert load_game(*identify(f"zerosum(game={name})")).identity == load_game(name).identity


TAXED_FILES = {
    "taxed.nfg": 'NFG 1 R "" { "a" "b" } { 2 2 }\n2 -4 -1 -1 -1 1 1 -1',
    "taxed.csv": ',x,y\nu,"(2, -4)","(-1, 1)"\nv,"(-1, -1)","(1, -1)"\n',
    "taxed.json": "[[[2, -4], [-1, 1]], [[-1, -1], [1, -1]]]",
    "pairs.csv(payoff=a/b)": "row,column,a,b\nu,x,2,-4\nu,y,-1,1\nv,x,-1,-1\nv,y,1,-1\n",
    "taxed.efg": """EFG 2 R "" { "a" "b" } ""
        p "" 1 1 "" { "u" "v" } 0
        p "" 2 1 "" { "x" "y" } 0 t "" 1 "" { 2, -4 } t "" 2 "" { -1, 1 }
        p "" 2 1 "" { "x" "y" } 0 t "" 3 "" { -1, -1 } t "" 4 "" { 1, -1 }""",
}


@pytest.mark.parametrize("name", TAXED_FILES)
def test_a_wrapped_file_is_solved_and_the_run_keeps_it(name, tmp_path):
    (file := tmp_path / name.partition("(")[0]).write_text(TAXED_FILES[name])
    run = nrmdo.train("cfr_plus", advised(tmp_path / name), out=tmp_path / "run", iterations=1)
    file.unlink()
    nrmdo.train(resume=run.path, iterations=100)
    assert nrmdo.evaluate(run.path)["value"] == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (";x;y\nu;3,3;0,5\nv;5,0;1,1", r"one number, or both.*zerosum\(game=\S*\(cells=splits\)\)"),
        (";x;y\nu;(3, 3);(0, 5)\nv;(5, 0);1", "'1' is one payoff"),
    ],
)
def test_a_wrapped_table_is_refused_where_a_cell_may_be_one_payoff(text, message, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(UsageError, match=message):
        load_game(*identify(f"zerosum(game={tmp_path / 'm.csv'})"))


@pytest.mark.parametrize(
    ("text", "verdict"),
    [("1,2\n3,4", "Found nothing wrong"), (TAXED_FILES["taxed.csv"], "see the notes above")],
)
def test_check_finds_nothing_wrong_only_if_it_did_not_warn(text, verdict, tmp_path, capsys):
    (tmp_path / "m.csv").write_text(text)
    assert verdict in output_of(capsys, "check", f"zerosum(game={tmp_path / 'm.csv'})")
