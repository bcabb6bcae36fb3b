import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyspiel
import pytest

from nrmdo.exact import cache
from nrmdo.exact.trees.compile import NotCompilable
from nrmdo.games.catalog import load_game


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NRMDO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def returns(game="kuhn_poker"):
    return cache.cached_tree(load_game(game), 10**5).histories.returns


def test_a_game_is_walked_once(monkeypatch):
    first = returns()
    monkeypatch.delattr(cache, "compile_game")
    assert np.array_equal(returns("kuhn_poker(players=2)"), first)


def test_a_refusal_is_remembered(monkeypatch):
    for _ in range(2):
        with pytest.raises(NotCompilable, match="more than 50"):
            cache.cached_tree(load_game("kuhn_poker"), 50)
        monkeypatch.setattr(cache, "compile_game", None)


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:-9] + b"?" * 9, lambda b: b""])
def test_a_damaged_entry_is_replaced(damage, folder, caplog):
    first = returns().copy()
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert np.array_equal(returns(), first) and np.array_equal(returns(), first)
    assert caplog.text.count("is damaged") == 1


def test_an_entry_from_another_openspiel_is_replaced(folder, monkeypatch, caplog):
    returns()
    monkeypatch.setattr(pyspiel, "__version__", "9.9")
    assert len(returns()) == len(returns()) == 58
    assert caplog.text.count("another version") == len(list(folder.iterdir())) == 1


def test_an_entry_from_another_version_of_the_game_is_replaced(tmp_path, caplog):
    text = 'EFG 2 R "" { "A" "B" } ""\np "" 1 1 "x" { "a" } 0\nt "" 1 "" { 1.0, -1.0 }\n'
    for payoff in (1, 7):
        (tmp_path / "g.efg").write_text(text.replace("1.0", f"{payoff}.0"))
        assert returns(f"efg_game(filename={tmp_path / 'g.efg'})").max() == payoff
    assert "another version" in caplog.text


def test_a_cache_that_cannot_be_written_costs_only_time(folder, caplog):
    folder.write_text("a file")
    assert len(returns()) == 58
    assert "Could not cache" in caplog.text


def test_two_processes_compile_one_game_at_once(folder, monkeypatch, caplog):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, context, context.Barrier(2).wait) as pool:
        first, second = pool.map(returns, ["leduc_poker"] * 2)
    monkeypatch.delattr(cache, "compile_game")
    assert np.array_equal(first, second) and np.array_equal(first, returns("leduc_poker"))
    assert len(list(folder.iterdir())) == 1 and not caplog.text
