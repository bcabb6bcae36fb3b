"""Matrices as spreadsheets save them, and Gambit's files."""

import contextlib
import shutil

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nrmdo
from nrmdo import UsageError
from nrmdo.config.user_parts import GameFile
from nrmdo.games.files.loading import file_game

CLEAN = ",Süd,Nord,Ost\nLinks,1.5,-2000,0\nRechts,-0.25,3,7\n"
NFG = 'NFG 1 R "" { "A" "B" } { 2 2 }\n\n2 -2 -1 1 -1 1 1 -1\n'
NAMED_NFG = """NFG 1 R "t" { "A" "B" } { { "up" "down" } { "left" "right" } } ""
{ { "" 2, -2 } { "" -1, 1 } { "" 1, -1 } } 1 2 2 3"""


def read(text, name="m.csv", encoding="utf-8"):
    return file_game(name, GameFile(text.encode(encoding)))


@pytest.mark.parametrize(
    ("text", "name", "encoding"),
    [
        (CLEAN, "m.csv", "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "m.txt", "utf-16"),
        (CLEAN, "m.csv(encoding=cp1252)", "cp1252"),
        (CLEAN.replace(",", ";").replace(".", ","), "m.csv", "utf-8"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "m.csv", "utf-8"),
        ("Payoffs 2024,,,\n,,,\n" + CLEAN.replace("\n", "\n,,,\n"), "m.csv", "utf-8"),
        (CLEAN.replace("-2000", '"($2,000.00)"').replace("-0.25", "\u22121/4"), "m.csv", "utf-8"),
        (
            CLEAN.replace("-2000", "$(2000)").replace("1.5", "150%").replace("7", "€ 7"),
            "m.csv",
            "utf-8",
        ),
        (CLEAN[1:], "m.csv", "utf-8"),
    ],
)
def test_a_spreadsheets_form_gives_the_clean_files_game(text, name, encoding):
    game = read(text, name, encoding)
    assert game.identity == read("1.5,-2000,0\n-0.25,3,7").identity
    assert game.rules.names == (["Links", "Rechts"], ["Süd", "Nord", "Ost"])
    assert game.rules.payoff((0, 0, 1)) == -2000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,250;2\n3;4", "decimal=comma"),
        ("1,2,3\n5,0,1\n4,4,2", "names=columns"),
        (",a,b\nx,1,\ny,2,3", "line 2: a payoff is missing"),
        (",a,b\nx,1,nan\ny,2,3", "'nan' is not a number"),
        (",a,a\nx,1,2\ny,2,3", "stands twice"),
        ("Penalty kicks, 2024\n5,-1\n-2,4", "this is a title"),
        ("bid,a,b\n10,3,-1\n20,-2,4\n30,0,0", "names=both"),
        ('"3,7","6,4"\n"5,5","2,8"', "both players' payoffs"),
        ("", "holds no payoffs"),
    ],
)
def test_an_unclear_sheet_is_refused_with_the_cause(text, message):
    with pytest.raises(UsageError, match=message):
        read(text)


@pytest.mark.parametrize("text", [",Title,\n,3,-1\n,-2,4", ",10,20\n10,3,-1\n20,-2,4"])
def test_a_title_or_rising_numbers_around_a_matrix_are_no_payoffs(text):
    assert read(text).identity == read("3,-1\n-2,4").identity


def test_both_forms_of_nfg_give_the_same_matrix():
    named = read(NAMED_NFG, "g.nfg")
    assert named.identity == read(NFG, "g.nfg").identity == read("2,-1\n-1,1").identity
    assert named.rules.names == (["up", "down"], ["left", "right"])
    assert read(NFG.replace("-1 1 -1 1", "-1 1 5 -5"), "g.nfg").rules.payoff((0, 0, 1)) == 5
    with pytest.raises(UsageError, match="not zero-sum"):
        read(NFG.replace("2 -2", "2 2"), "g.nfg")


def test_an_efg_may_pay_on_the_way_and_leave_out_what_it_has_said(tmp_path):
    (tmp_path / "g.efg").write_text("""EFG 2 R "a \\"b\\"" { "A" "B" } "two
lines" p "" 1 7 "" { "" "" } 1 "toll" { 1/2, 3/2 }
p "" 2 3 "" { "l" "r" } 0 t "" 2 "" { 2, -2 } t "" 3 "" { -1, 1 }
p "" 2 3 0 t "" 3 t "" 4 "" { 1, -1 }""")
    run = nrmdo.train("lp", tmp_path / "g.efg", out=tmp_path / "run")
    assert run.metrics[-1]["value"] == pytest.approx(0.2 + 0.5)


def test_a_run_keeps_its_games_file(tmp_path):
    file = tmp_path / "kuhn.efg"
    file.write_text(pyspiel.get_kuhn_poker_efg_data())
    run = nrmdo.train("cfr_plus", file, out=tmp_path / "run", iterations=500)
    assert run.metrics[-1]["value"] == pytest.approx(-1 / 18, abs=1e-3)
    file.write_text(file.read_text() + "\n")
    with pytest.raises(UsageError, match="has changed"):
        nrmdo.train(game=file, resume=run.path)
    file.unlink()
    moved = shutil.move(run.path, tmp_path / "moved")
    assert nrmdo.train(resume=moved, iterations=501).metrics[-1]["exploitability"] < 1e-3


@settings(max_examples=150)
@given(st.data())
def test_a_mangled_file_gives_a_game_or_our_own_error(data):
    samples = {"m.csv": CLEAN, "a.nfg": NFG, "b.nfg": NAMED_NFG}
    samples["k.efg"] = pyspiel.get_kuhn_poker_efg_data()
    name, text = data.draw(st.sampled_from(sorted(samples.items())))
    start = data.draw(st.integers(0, len(text)))
    end = start + data.draw(st.sampled_from([0, 1, 3, 10**4]))
    junk = data.draw(st.text('019-.,;/"{} \nepé\0', max_size=4))
    with contextlib.suppress(UsageError):
        game = read(text[:start] + junk + text[end:], name)
        assert np.isfinite(game.start(1, np.random.default_rng(0)).turn().features).all()


def test_a_mistyped_payoff_in_an_nfg_file_is_named():
    with pytest.raises(UsageError, match="'2O', which is not a finite number"):
        read('NFG 1 R "" { "a" "b" } { 2 1 }\n1 -1 2O -20', "g.nfg")


def test_a_sheet_may_have_very_long_lines():
    header = ",".join(f"{'n' * 140}{column}" for column in range(1000))
    assert read(f"{header}\n{'1,' * 999}2\n").action_count == 1000
