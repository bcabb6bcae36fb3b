"""The Python interface gives what the command line does."""

import csv
import inspect
import json
import statistics
import textwrap

import numpy as np
import pyspiel
import pytest
import torch

import nrmdo
from tests.builders import numbers, output_of, quick_train


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_public_name_has_an_example_that_runs(kuhn_run):
    things = [getattr(nrmdo, name) for name in nrmdo.__all__ if name[0].islower()]
    things += [nrmdo.Run, *(own for n, own in vars(nrmdo.Run).items() if not n.startswith("_"))]
    for thing in things:
        example = inspect.getdoc(thing).partition("Example:\n")[2]
        assert example, thing
        exec(
            textwrap.dedent(example),
            {"nrmdo": nrmdo, "np": np, "pyspiel": pyspiel, "run": kuhn_run},
        )


def test_evaluate_and_match_give_the_commands_json(kuhn_run, capsys):
    printed = json.loads(output_of(capsys, "evaluate", kuhn_run.path, "--json"))
    assert nrmdo.evaluate(kuhn_run) == nrmdo.evaluate(kuhn_run.path) == printed
    early = nrmdo.load(kuhn_run.path, iteration=1)
    names = kuhn_run.path, f"{kuhn_run.path}@1", "random"
    assert nrmdo.match(kuhn_run, early, "random") == json.loads(
        output_of(capsys, "evaluate", *names, "--json")
    )
    assert nrmdo.evaluate(kuhn_run, iteration=1)["nash_conv"] == early.metrics[-1]["nash_conv"]


def test_seeds_are_evaluated_together_with_their_mean_and_spread(capsys):
    runs = nrmdo.train("mccfr", "kuhn_poker", seeds=range(3), iterations=50, out="three")
    each = [run.metrics[-1]["exploitability"] for run in runs]
    result = nrmdo.evaluate("three")
    assert result == nrmdo.evaluate(runs) and len(set(each)) == 3
    assert result["mean"]["exploitability"] == pytest.approx(statistics.mean(each))
    assert result["std"]["exploitability"] == pytest.approx(statistics.stdev(each))
    assert [own["iteration"] for own in nrmdo.evaluate("three@5")["runs"]] == [5] * 3
    shown = output_of(capsys, "evaluate", "three")
    assert all(f"{number:.6g}" in shown for number in (*each, statistics.mean(each)))
    nrmdo.train("cfr", "kuhn_poker", iterations=1, out="three/other")
    with pytest.raises(nrmdo.UsageError, match="differ in algo"):
        nrmdo.evaluate("three")


def test_a_small_games_strategy_is_shown(capsys):
    lines = output_of(capsys, "evaluate", nrmdo.train("lp", "kuhn_poker").path).splitlines()
    assert ["1", "1b", "Pass", "0.6667,", "Bet", "0.3333"] in map(str.split, lines)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_callback_sees_each_record_and_can_stop_one_seed(workers):
    seen = []

    def callback(record):
        seen.append(record)
        return np.False_ if (record["seed"], record["iteration"]) == (1, 2) else None

    runs = nrmdo.train(
        "cfr", "kuhn_poker", seeds=[1, 2], iterations=4, workers=workers, callback=callback
    )
    assert [len(run.metrics) for run in runs] == [2, 4]
    assert [r for r in seen if r.pop("seed") == 2] == runs[1].metrics


def test_progress_is_plain_lines_where_there_is_no_terminal(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")  # as a notebook's kernel sets it
    nrmdo.train("cfr", "kuhn_poker", iterations=2)
    assert capsys.readouterr().out == ""
    nrmdo.train("cfr", "kuhn_poker", iterations=2, progress=True)
    shown = capsys.readouterr().out
    assert "0.4583" in shown and "Finished" in shown and "\x1b" not in shown


def test_a_run_says_what_it_would_do(kuhn_run):
    state = (
        pyspiel.load_game("kuhn_poker(players=2)").new_initial_state().child(0).child(2).child(1)
    )
    rows = kuhn_run.strategy()
    expected = {row["action"]: row["probability"] for row in rows if row["infoset"] == "2b"}
    assert kuhn_run.probabilities(state) == expected
    exported = csv.DictReader(kuhn_run.export().read_text("utf-8-sig").splitlines())
    assert list(exported) == [{key: str(value) for key, value in row.items()} for row in rows]
    leduc = pyspiel.load_game("leduc_poker").new_initial_state().child(0).child(1)
    for wrong, message in ((leduc, "run plays kuhn_poker"), (state.child(0), "game is over")):
        with pytest.raises(nrmdo.UsageError, match=message):
            kuhn_run.probabilities(wrong)


@pytest.mark.parametrize("algo", ["psro", "nrmdo", "xdo"])
def test_the_meta_games_weights_index_its_payoffs(algo):
    run = quick_train("run", algo, iterations=2)
    meta = run.meta_game()
    mixed = meta["weights"][0] @ meta["payoffs"] @ meta["weights"][1]
    assert mixed == pytest.approx(run.metrics[-1]["value"])


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_a_caller_who_has_turned_gradients_off_gets_the_same_run(mode):
    usual = quick_train("usual", iterations=1)
    with mode():
        run = quick_train("run", iterations=1)
        assert not torch.is_grad_enabled()
    assert numbers(run.path) == numbers(usual.path)
