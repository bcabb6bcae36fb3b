"""A path means what it meant when it was given, wherever the user's code goes afterwards."""

import inspect
import os
import sys
from pathlib import Path

import pytest

import nrmdo
from nrmdo import caches, errors
from tests.builders import contents
from tests.own_code import Pennies


@pytest.fixture(autouse=True)
def first(tmp_path, monkeypatch):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "first")
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path / "first"


@pytest.fixture
def second(tmp_path):
    return tmp_path / "second"


@pytest.mark.parametrize("out", ["run", None])
def test_a_callback_that_changes_directory_overwrites_no_run(out, first, second):
    os.chdir(second)
    name = nrmdo.train("xfp", "kuhn_poker", out=out, iterations=1).path
    other = contents(second)
    os.chdir(first)
    run = nrmdo.train(
        "xfp", "kuhn_poker", out=out, iterations=3, callback=lambda _: os.chdir(second)
    )
    assert contents(second) == other and not name.is_absolute()
    assert run.path == first / name and len(nrmdo.load(run.path).metrics) == 3


def test_a_loaded_run_is_used_from_another_directory(first, second):
    head = 'EFG 2 R "" { "A" "B" } ""\np "" 1 1 "x" { "a" "b" } 0\nt "" 1 "" { 1.0, -1.0 }\n'
    Path("g.efg").write_text(head + 't "" 2 "" { 4.0, -4.0 }\n')
    nrmdo.train("cfr", "efg_game(filename=g.efg)", out="run", iterations=3)
    run = nrmdo.load("run")
    assert run.path == Path("run")
    os.chdir(second)
    assert nrmdo.evaluate(run, iteration=1)["value"] == pytest.approx(2.5)
    assert run.export().resolve() == second / "run.csv"


def test_a_game_that_changes_directory_moves_no_output(first, second):
    leaving = f"import os\nclass Leaving(Pennies):\n  def __init__(self): os.chdir({str(second)!r})"
    Path("leaving.py").write_text(inspect.getsource(Pennies) + leaving)
    for write, name in (
        (lambda: nrmdo.train("cfr", "leaving.py:Leaving", out="run", iterations=1).path, "run"),
        (lambda: nrmdo.load("run", trust_code=True).export("policy.csv"), "policy.csv"),
        (lambda: nrmdo.train(resume="run", iterations=2, trust_code=True).path, "run"),
    ):
        os.chdir(first)
        assert write() == first / name and (first / name).exists()
    assert list(second.iterdir()) == []


def test_a_relative_cache_folder_stays(first, second, monkeypatch):
    monkeypatch.setenv("NRMDO_CACHE", "cache")
    assert caches.cache_folder() == first / "cache"
    os.chdir(second)
    assert caches.cache_folder() == first / "cache"


def test_messages_show_short_paths(capsys):
    nrmdo.train("cfr", "kuhn_poker", out="run", iterations=1, progress=True)
    assert capsys.readouterr().out.endswith("The run is in run\n")
    with pytest.raises(nrmdo.UsageError, match=r"^run already holds a run"):
        nrmdo.train("cfr", "kuhn_poker", out="run")


def test_a_suggested_command_is_quoted_for_the_users_shell(monkeypatch):
    paths = [Path("my runs"), Path("runs\\a")]
    assert list(map(errors.shell_word, paths)) == ["'my runs'", "'runs\\a'"]
    monkeypatch.setattr(errors, "sys", type("Windows", (), {"platform": "win32"}))
    assert list(map(errors.shell_word, paths)) == ['"my runs"', "runs\\a"]
