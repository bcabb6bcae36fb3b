"""list, report, play, export, and evaluate's views of a run."""

import base64
import csv
import io
import json
import re
import subprocess
import sys

import numpy as np
import pytest

import nrmdo
from nrmdo.cli import main
from tests.builders import (
    contents,
    numbers,
    output_of,
    quick_flags,
    quick_train,
)

HOSTILE = ",=1+1,<script>x</script>\n@up $x$,2,-1\n-down\x1b[2J,-1,1\n"


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def named_run(tmp_path):
    (tmp_path / "<b>.csv").write_text(HOSTILE)
    return nrmdo.train("do", "<b>.csv", out="<i>").path


def test_list_says_which_serves_which(capsys):
    shown = output_of(capsys, "list")
    rows = {line.split()[0]: line.split()[-3:] for line in shown.splitlines() if line.strip()}
    assert (
        set(nrmdo.catalog()["algorithms"]) <= set(rows)
        and "clone_leduc(clones=20)" in shown
        and "dark_hex" in shown
    )
    assert [rows[algo].count("yes") for algo in ("xdo", "nxdo_va", "nrmdo")] == [1, 2, 3]
    served, refused = output_of(capsys, "list", "loss_game").split("Not by")
    assert "nedo" in served and "nxdo_va" in refused


def test_an_earlier_iteration_has_the_figure_that_it_had(kuhn_run, capsys):
    first = json.loads(output_of(capsys, "evaluate", kuhn_run.path, "--iteration", 1, "--json"))
    assert kuhn_run.metrics[0].items() <= first.items()
    assert nrmdo.load(kuhn_run.path, iteration=2).metrics == kuhn_run.metrics[:2]
    match = output_of(capsys, "evaluate", kuhn_run.path, f"{kuhn_run.path}@1", "--json")
    assert json.loads(match)["matches"][0]["mean"]["value"] != 0
    assert main(["evaluate", f"{kuhn_run.path}@9"]) == 2
    assert "It keeps: 1, 2, 3." in capsys.readouterr().err


def test_members_payoffs_mix_to_the_head_to_head_result(kuhn_run, capsys):
    names = kuhn_run.path, f"{kuhn_run.path}@2"
    table = json.loads(output_of(capsys, "evaluate", *names, "--members", "--json"))
    (match,) = json.loads(output_of(capsys, "evaluate", *names, "--json"))["matches"]
    own, theirs = (kuhn_run.metrics[number]["meta_strategy"] for number in (2, 1))
    for seat in (0, 1):
        mixed = own[seat] @ np.array(table[f"seat_{seat}"]) @ theirs[1 - seat]
        assert mixed == pytest.approx(match[f"seat_{seat}"]["value"])
    assert "(rows)" in output_of(capsys, "evaluate", kuhn_run.path, "--members")


def test_seeds_give_the_runs_that_each_would_give_alone(kuhn_run, tmp_path, capsys):
    flags = ["--seeds", 0, 1, "--iterations"]
    output_of(capsys, "train", *quick_flags(), "--out", "many", *flags, 2)
    assert "seed 1" in output_of(capsys, "train", "--resume", "many", *flags, 3, "--workers", 2)
    assert numbers("many/seed0") == numbers(kuhn_run.path) != numbers("many/seed1")
    output_of(capsys, "report", "many", "--figures", "png")
    page = (tmp_path / "report.html").read_text()
    images = [base64.b64decode(found).decode() for found in re.findall(r'base64,(.*?)"', page)]
    assert "mean and range of 2 seeds" in images[0]
    assert len(images) == len(list(tmp_path.glob("report_figures/*.png"))) == 5
    assert (
        "Head-to-head" in page
        and "mwu.window" in page
        and "http" not in page.replace("http-equiv", "")
    )


def test_names_from_a_file_stay_text(named_run, tmp_path, capsys):
    shown = output_of(capsys, "evaluate", named_run)
    assert re.search(r"@up \$x\$ +0.4000", shown) and "\x1b" not in shown
    output_of(capsys, "report", named_run)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in page and not re.search("<(script|b|i)>", page)
    output_of(capsys, "export", named_run)
    rows = list(csv.DictReader((tmp_path / "<i>.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"][:2] for row in rows] == ["'@", "'-", "'=", "<s"]
    assert [float(row["probability"]) for row in rows] == pytest.approx([0.4, 0.6, 0.4, 0.6])


@pytest.mark.parametrize("command", ["report", "export"])
def test_no_file_is_replaced(command, named_run, tmp_path):
    before = contents(tmp_path)
    assert main([command, str(named_run), "--out", "<b>.csv"]) == 2
    assert contents(tmp_path) == before


def test_play_asks_again_and_keeps_the_score(kuhn_run, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("7\nbet\n1\nq\n"))
    shown = output_of(capsys, "play", kuhn_run.path, "--seat", 1, "--seed", 0)
    returns = [float(own) for own in re.findall(r"Your return: (\S+)", shown)]
    won = sum(own > 0 for own in returns)
    assert f"Score: {won} won, 0 drawn, {2 - won} lost; {sum(returns):+g} in all" in shown
    assert shown.count("|  ?  |") == 3 and shown.count("The opponent held") == 2
    assert shown.count("Type one of") == 1 and "(episodes: 2)" in shown


def test_three_players_get_a_cross_table(kuhn_run, capsys):
    names = kuhn_run.path, f"{kuhn_run.path}@1", "random"
    value = nrmdo.match(*names)["matches"][1]["mean"]["value"]
    first, _, third = output_of(capsys, "evaluate", *names).splitlines()[-3:]
    assert first.split()[-1] == f"{value:+.4f}" and third.split()[2] == f"{-value:+.4f}"


def test_the_report_shows_what_each_kind_of_population_does(kuhn_run, tmp_path):
    ours = quick_train("ours", "nrmdo", iterations=2)
    continuous = quick_train("loss", "nxdo", "loss_game", iterations=2)
    nrmdo.report([kuhn_run, ours, continuous], figures="svg")
    names = [path.stem[3:] for path in sorted(tmp_path.glob("report_figures/*"))]
    assert names[0] == "kuhn_poker_exploitability" and names[1].endswith("kuhn_meta_strategy")
    assert names[3:] == ["kuhn_poker_ours_restricted_game", "loss_game_loss_restricted_game"]


def test_the_next_commands_name_the_folder_that_was_written(capsys):
    for folder in ("runs/lp_kuhn_poker_seed0", "runs/lp_kuhn_poker_seed0_2"):
        shown = output_of(capsys, "train", "--algo", "lp", "--game", "kuhn_poker")
        commands = [line.split() for line in shown.partition("Next:\n")[2].splitlines()]
        assert [command[-1] for command in commands] == [folder] * 4
    assert main(commands[0][1:]) == 0


def test_the_help_of_train_fits_a_screen_and_the_settings_have_a_flag(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    with pytest.raises(SystemExit):
        main(["train", "--help"])
    assert len((shown := capsys.readouterr().out).splitlines()) <= 30 and "examples:" in shown
    assert "rmdo.period=50" in output_of(capsys, "train", "--help-settings")
    own = output_of(capsys, "train", "--algo", "psro", "--help-settings")
    assert "response.steps=300000" in own and "rmdo.period" not in own


def test_a_command_that_holds_the_interpreter_still_gives_signs_of_life():
    program = (
        "import ctypes, sys\nfrom nrmdo.cli.heartbeat import heartbeat\n"
        "with heartbeat():\n    ctypes.PyDLL(None).read(0, ctypes.create_string_buffer(1), 1)\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        assert child.stderr.readline().startswith("working, ")
        child.communicate("x")
    assert child.returncode == 0
