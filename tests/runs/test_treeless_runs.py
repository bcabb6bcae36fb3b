"""Whole runs on games that are judged without a tree. Small ones stand in for the large."""

import functools
import json
import tempfile

import pytest

import nrmdo
from nrmdo import UsageError
from nrmdo.cli import main
from nrmdo.exact import lazy_form as lazy_form
from tests.builders import MEASURED, numbers, openspiel_nash_conv, output_of, quick_train

DICE, HEX = "liars_dice(dice_sides=3)", "dark_hex(num_rows=3,num_cols=2,gameversion=adh)"
NO_TREE = {"max_histories": 0}


@functools.cache
def value_by_lp(game):
    with tempfile.TemporaryDirectory() as out:
        return nrmdo.train("lp", game, out=out).metrics[-1]["value"]


def train(out, algo, game=DICE, **flags):
    return quick_train(out, algo, game, NO_TREE, **flags)


@pytest.mark.parametrize(
    ("algo", "game"),
    [
        *((algo, DICE) for algo in ("cfr_plus", "dcfr", "pcfr_plus", "xfp", "xdo", "pdo")),
        *((algo, HEX) for algo in ("pcfr_plus", "xdo", "pdo")),
    ],
)
def test_exact_methods_find_the_equilibrium_of_the_tree(algo, game, tmp_path):
    settings, out = NO_TREE | {"exact.tolerance": 0.001}, tmp_path / "run"
    last = quick_train(out, algo, game, settings, iterations=400).metrics[-1]
    known = value_by_lp(game)
    assert last["exploitability"] < (0.03 if algo == "xfp" else 0.002)
    assert last["value"] == pytest.approx(known, abs=2 * last["exploitability"] + 1e-9)


@pytest.mark.parametrize("algo", ["pcfr_plus", "xdo", "pdo", "nrmdo", "sp_psro"])
def test_the_last_figure_is_openspiels_and_survives_a_resume(algo, tmp_path):
    straight = train(tmp_path / "straight", algo, iterations=4)
    train(tmp_path / "halves", algo, iterations=2)
    nrmdo.train(resume=tmp_path / "halves", iterations=4)
    assert numbers(tmp_path / "halves")[-1] == numbers(straight.path)[-1]
    theirs = openspiel_nash_conv(*nrmdo.load(straight.path).to_openspiel())
    assert straight.metrics[-1]["nash_conv"] == pytest.approx(theirs, abs=1e-6)


def test_tables_with_and_without_a_tree_meet_rightly(tmp_path):
    bare = str(train(tmp_path / "bare", "cfr", iterations=3).path)
    walked = str(quick_train(tmp_path / "walked", "cfr", DICE, iterations=3).path)
    mixed = nrmdo.match(bare, walked, "random")
    alone = nrmdo.match(bare, "random")
    assert mixed["exact"] and alone["exact"]
    ours = alone["matches"][0]["mean"]["value"]
    assert mixed["matches"][1]["mean"]["value"] == pytest.approx(ours, abs=1e-6) and ours > 0.1


def test_members_meet_exactly(tmp_path):
    bare = train(tmp_path / "bare", "sp_psro", iterations=2).path
    ours = nrmdo.match(str(bare), members=True)
    manifest = json.loads((bare / "run.json").read_text())
    manifest["config"]["max_histories"] = 10**6
    (bare / "run.json").write_text(json.dumps(manifest))
    theirs = nrmdo.match(str(bare), members=True)
    assert ours["exact"] and len(ours["seat_1"]) == 5
    for row, known in zip(ours["seat_1"], theirs["seat_1"], strict=True):
        assert row == pytest.approx(known, abs=1e-6)


def test_a_table_can_be_reported_attacked_distilled_and_played(tmp_path, capsys):
    run = train(tmp_path / "run", "xdo", iterations=2)
    output_of(capsys, "report", run.path, "--out", tmp_path / "report.html")
    assert "Left out" not in (tmp_path / "report.html").read_text()
    result = nrmdo.evaluate(str(run.path), approx=True, steps=50_000)
    assert result["approx_exploitability"] == pytest.approx(result["exploitability"], abs=0.04)
    assert "after" in output_of(
        capsys, "distill", run.path, "--out", tmp_path / "d", "--steps", 999
    )
    assert run.to_gymnasium(1).reset(seed=0)[0].any()
    for ending in ("csv", "pt2"):
        assert main(["export", str(run.path), "--out", str(tmp_path / f"policy.{ending}")]) == 2
        assert "to_openspiel" in capsys.readouterr().err


@pytest.mark.parametrize("algo", ["lp", "mccfr", "do", "ado", "sdo", "edo"])
def test_a_method_that_needs_a_tree_names_those_that_do_not(algo, tmp_path, monkeypatch):
    monkeypatch.setattr(lazy_form, "cached_arrays", None)
    with pytest.raises(UsageError, match=r"needs a compiled game.*nrmdo.*pcfr_plus.*xdo"):
        nrmdo.train(algo, "dark_hex(gameversion=adh)", out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_past_the_limit_on_infosets_there_is_only_a_bound(tmp_path):
    game = "liars_dice(numdice=2,dice_sides=6)"
    with pytest.raises(UsageError, match=r"more than 30,000,000 infosets.*max_infosets"):
        nrmdo.train("dcfr", game, out=tmp_path / "run")
    last = quick_train(tmp_path / "run", "nfsp", game, MEASURED, iterations=2).metrics[-1]
    assert "approx_exploitability" in last and "exploitability" not in last


def test_too_little_memory_is_refused_before_any_work(tmp_path, monkeypatch, caplog):
    run = train(tmp_path / "run", "nfsp", iterations=1)
    monkeypatch.setattr(lazy_form, "available_bytes", lambda: 100)
    with pytest.raises(UsageError, match=r"GB of memory.*max_infosets=0"):
        train(tmp_path / "more", "nfsp", iterations=1)
    assert not (tmp_path / "more").exists()
    with pytest.raises(UsageError, match=r"GB of memory.*--approx"):
        nrmdo.evaluate(str(run.path))
    assert "approx_exploitability" in nrmdo.evaluate(str(run.path), approx=True, steps=1000)
    assert "too little memory" in caplog.text
