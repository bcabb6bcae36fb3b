import json
import os
import shutil
import subprocess
import sys

import pytest
import torch

import nrmdo
from nrmdo.cli import main
from tests.builders import ROOT, contents, openspiel_nash_conv, output_of, quick_flags, quick_train


def test_help_lists_the_settings_without_importing_torch():
    command = [sys.executable, "-X", "importtime", ROOT / "train.py", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "ddqn.learning_rate=" in result.stdout
    assert "pydantic" in result.stderr and "torch" not in result.stderr


def test_an_exact_method_runs_without_importing_torch(tmp_path):
    command = [sys.executable, "-X", "importtime", ROOT / "train.py", "--out", tmp_path]
    command += ["--algo", "cfr_plus", "--game", "kuhn_poker"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "numba" in imported and "torch" not in imported


def test_train_shows_each_iteration(tmp_path, capsys):
    shown = output_of(capsys, "train", *quick_flags(), "--iterations", 2, "--out", tmp_path / "[a]")
    assert "compiled simulator" in shown and str(tmp_path / "[a]") in shown
    for record in nrmdo.load(tmp_path / "[a]").metrics:
        assert f"{record['exploitability']:.4f}" in shown


def test_an_exact_method_says_that_it_stopped_at_an_equilibrium(tmp_path, capsys):
    arguments = ["train", "--algo", "xdo", "--game", "gmp", "--out", tmp_path]
    assert "Converged to an equilibrium" in output_of(capsys, *arguments)
    assert "Converged" in output_of(capsys, "train", "--resume", tmp_path, "--iterations", 99)
    *earlier, last = nrmdo.load(tmp_path).metrics
    assert last["converged"] and not any(record["converged"] for record in earlier)


def test_flags_outrank_set_which_outranks_the_file(tmp_path, capsys):
    (tmp_path / "c.yaml").write_text("seed: 1\niterations: 1\nmwu: {window: 7, period: 2}\n")
    extra = ["--config", tmp_path / "c.yaml", "--set", "mwu.window=9", "--set", "seed=2"]
    output_of(capsys, "train", *quick_flags(), *extra, "--seed", 3, "--out", tmp_path / "run")
    config = nrmdo.load(tmp_path / "run").config
    assert (config["seed"], config["mwu"]["window"], config["mwu"]["period"]) == (3, 9, 2)


def test_evaluate_measures_what_training_reported(kuhn_run, capsys):
    result = json.loads(output_of(capsys, "evaluate", kuhn_run.path, "--json"))
    assert kuhn_run.metrics[-1].items() <= result.items()
    assert result["uniform_exploitability"] == pytest.approx(11 / 24)
    assert f"{result['exploitability']:.6g}" in output_of(capsys, "evaluate", kuhn_run.path)


def test_head_to_head_is_exact_on_a_compiled_game(kuhn_run, tmp_path, capsys):
    other = quick_train(tmp_path / "b", "psro", "kuhn_poker(players=2)", iterations=1).path
    names = [kuhn_run.path, other, "random", kuhn_run.path]
    result = json.loads(output_of(capsys, "evaluate", *names, "--json"))
    assert result["exact"] and len(result["matches"]) == 6
    there, against_itself, back = (result["matches"][i] for i in (0, 2, 4))
    assert there["seat_0"]["value"] == -back["seat_1"]["value"] != 0
    assert against_itself["mean"] == {"value": 0, "ci95": 0}
    assert f"{there['mean']['value']:+.4f}" in output_of(capsys, "evaluate", *names)


def test_head_to_head_is_sampled_on_a_live_game(tmp_path, capsys):
    path = quick_train(tmp_path / "run", game="connect_four", iterations=1).path
    arguments = ["evaluate", path, "random", "--episodes", 200]
    result = json.loads(output_of(capsys, *arguments, "--json"))
    assert not result["exact"] and 0 < result["matches"][0]["mean"]["ci95"] < 0.11
    assert "±" in output_of(capsys, *arguments)
    arguments = ["evaluate", path, "--steps", "2e3", "--episodes", 100]
    result = json.loads(output_of(capsys, *arguments, "--json"))
    assert "exploitability" not in result and "nash_conv" not in result
    assert result["approx_nash_conv"] == 2 * result["approx_exploitability"]
    assert result["approx_steps"] >= 4000 and result["approx_scoring_episodes"] == 200
    assert "lower bound" in output_of(capsys, *arguments)


def test_approx_stands_beside_the_exact_figure(kuhn_run, capsys):
    arguments = ["evaluate", kuhn_run.path, "--json"]
    exact = json.loads(output_of(capsys, *arguments))
    both = json.loads(output_of(capsys, *arguments, "--approx", "--steps", 3000))
    assert both.items() > exact.items() and not any(key.startswith("approx") for key in exact)
    assert both["approx_exploitability_ci95"] > 0


def test_distill_makes_a_run_of_one_network_a_seat(kuhn_run, tmp_path, capsys):
    before, copy = contents(kuhn_run.path), tmp_path / "copy"
    assert "before" in output_of(capsys, "distill", kuhn_run.path, "--out", copy, "--steps", 2e5)
    run, source = nrmdo.load(copy), kuhn_run.metrics[-1]
    (record,) = run.metrics
    assert len(list(copy.glob("policies/*"))) == 2 and contents(kuhn_run.path) == before
    assert record["exploitability"] == pytest.approx(source["exploitability"], abs=0.03)
    assert record["nash_conv"] == pytest.approx(openspiel_nash_conv(*run.to_openspiel()), abs=1e-6)
    assert record["steps"] >= source["steps"] + 4e5
    assert main(["distill", str(kuhn_run.path), "--out", str(copy)]) == 2
    assert main(["train", "--resume", str(copy), "--iterations", "9"]) == 2
    assert "is a distilled copy" in capsys.readouterr().err


@pytest.fixture(scope="module")
def desk(kuhn_run, tmp_path_factory):
    path = tmp_path_factory.mktemp("desk")
    shutil.copytree(kuhn_run.path, path / "kuhn")
    quick_train(path / "rps", game="matrix_rps", iterations=1)
    for name, file, text in [("notes", "a.txt", "mine"), ("foreign", "run.json", '{"lr": 1}')]:
        (path / name).mkdir()
        (path / name / file).write_text(text)
    (path / "unstarted").mkdir()
    shutil.copy(path / "kuhn" / "run.json", path / "unstarted")
    return path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train --algo sp_pso --game kuhn_poker", "Did you mean 'sp_psro'"),
        ("train --algo psro --game kun_poker", "Did you mean 'kuhn_poker'"),
        ("train --algo psro", "Pass --game"),
        ("train --algo psro --game sheriff", "not zero-sum"),
        ("train --algo psro --game kuhn_poker(players=3)", "3-player"),
        ("train --algo psro --game kuhn_poker --set ddqn.hiden=[4]", "'ddqn.hidden'"),
        ("train --algo psro --game kuhn_poker --iterations 0", "iterations"),
        ("train --algo psro --game kuhn_poker --seed -1", "seed"),
        ("train --algo psro --game kuhn_poker --device cuda", "no CUDA device"),
        ("train --algo psro --game kuhn_poker --config none.yaml", "none.yaml"),
        ("train --algo psro --game kuhn_poker --out kuhn", "already holds a run"),
        ("train --algo psro --game kuhn_poker --out notes", "not empty"),
        ("train --algo psro --game kuhn_poker --out notes/a.txt", "is a file"),
        ("train --algo psro --game kuhn_poker --out notes/a.txt/run", "Cannot write"),
        ("train --algo psro --game chess --set psro.keep_best=true", "needs a compiled game"),
        ("train --algo cfr --game chess", "more than 3,000,000 histories. Use --algo nrmdo"),
        ("train --algo ado --game chess --set exact.tolerance=0.1", "Use --algo nrmdo"),
        (
            "train --algo sp_psro --game big_rps "
            "--set sp_psro.anytime=no --set sp_psro.forced_share=0",
            "above 0",
        ),
        ("train --algo nxdo_va --game loss_game", "continuous ones. Use --algo nxdo."),
        ("train --algo neural_regret --game loss_game", "continuous ones. Use --algo nrmdo."),
        ("train --algo psro --game loss_game --set oracle=ddqn", "Use oracle=ppo"),
        ("train --algo xdo --game loss_game", "has continuous actions. Use --algo"),
        ("train --algo nfsp --game kuhn_poker --set oracle=exact", "learns with ddqn or ppo"),
        ("train --algo nedo --game loss_game --set nxdo.solver=lp", "Use nxdo.solver=nfsp"),
        ("train --algo nfsp --game loss_game(bins=1)", "bins must be from 2 to 100"),
        ("train --algo do --game phantom_ttt", "more than 3,000,000 histories"),
        ("train --algo xdo --game liars_dice_ir", "lacks perfect recall. Use --algo nrmdo"),
        ("train --algo lp --game zerosum(game=negotiation())", "samples its chance"),
        ("train --algo psro --game chess --set oracle=exact", "Use oracle=auto"),
        (
            "train --algo psro --game big_rps --set oracle=tabular_q --set simulator=live",
            "compiled",
        ),
        ("train --algo cfr --game kuhn_poker --episodes 1000", "counts nodes"),
        ("train --algo psro --game kuhn_poker --set nodes=1000", "counts episodes"),
        ("train --algo rmdo --game kuhn_poker --set rmdo.frequency=2*k", "'k' is not arithmetic"),
        ("train --resume missing", "does not exist"),
        ("train --resume foreign", "not an nrmdo run"),
        ("train --resume kuhn --algo psro", "started with algo=sp_psro"),
        ("train --resume kuhn --out elsewhere", "leave out --out"),
        ("train --algo lp --game none.csv", "Cannot read the game file"),
        ("train --algo lp --game kuhn_poker --seeds 1 1", "each seed once"),
        ("train --algo lp --game kuhn_poker --ray nonsense", "HOST:PORT"),
        ("export kuhn --out policy.txt", ".pt2"),
        ("check json:dumps", "TypeError"),
        ("evaluate kuhn kuhn kuhn --members", "one run or two"),
        ("evaluate missing", "does not exist"),
        ("evaluate notes --json", "not an nrmdo run"),
        ("export .", "It holds these runs"),
        ("evaluate .", "not an nrmdo run"),
        ("evaluate notes/a.txt", "is no policy"),
        ("evaluate kuhn --game leduc_poker", "different games"),
        ("evaluate unstarted", "no finished iteration"),
        ("evaluate kuhn rps", "different games"),
        ("evaluate random random", "needs a run"),
        ("evaluate kuhn random --episodes 1", "at least 2"),
    ],
)
def test_bad_input_ends_with_status_2_and_changes_nothing(
    command, message, desk, capfd, monkeypatch
):
    monkeypatch.chdir(desk)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    before = contents(desk), sorted(desk.iterdir())
    assert main(command.split()) == 2
    shown = capfd.readouterr()
    assert message in shown.err and shown.err.count("\n") == 1 and shown.out == ""
    assert (contents(desk), sorted(desk.iterdir())) == before


def test_a_diverging_run_ends_with_the_cause(tmp_path, capsys):
    extra = ["--set", "ddqn.learning_rate=1e30", "--out", str(tmp_path / "run")]
    assert main(["train", *quick_flags(), *extra]) == 1
    assert "Lower ddqn.learning_rate" in capsys.readouterr().err


def test_a_name_that_the_terminal_cannot_encode_is_escaped(tmp_path):
    game = tmp_path / "drinks.csv"
    game.write_text(",Tea,Café\nTea,1,-1\nCafé,-1,1\n", encoding="utf-8")
    run = nrmdo.train("lp", game, out=tmp_path / "run")
    command = [sys.executable, "-m", "nrmdo", "evaluate", run.path]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"Caf\xe9" in printed
