"""Match-up charts and other tables, as people have them."""

# ruff: noqa: E501  (a table reads best on one line)

import io
import json
import pickle
import shutil
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nrmdo
from nrmdo import UsageError
from nrmdo.config.user_parts import GameFile
from nrmdo.games.catalog import load_game
from nrmdo.games.files.loading import file_game
from nrmdo.games.files.tables import workbooks
from nrmdo.games.sources import identify
from nrmdo.migrations.runs import game_file
from tests.builders import ROOT, output_of

NAMES = ["Owl", "Fox", "Elk"]
CHART = np.array([[50.0, 70, 45], [30, 50, 60], [55, 40, 50]])
RATES = CHART / 100


def read(content, name="m.csv"):
    content = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
    return file_game(name, GameFile(content)).rules


def written(cell=str, mirror=None, extra=None):
    """The chart as CSV. `extra` is a header, and a cell for each row."""
    lines = [["", *NAMES]] + [
        [name, *map(cell, row)] for name, row in zip(NAMES, CHART.astype(int), strict=True)
    ]
    for n in range(3) if mirror is not None else ():
        lines[n + 1][n + 1] = mirror
    for line, more in zip(lines, extra or (), strict=False):
        line.append(str(more))
    return "\n".join(",".join(line) for line in lines)


def pairs(header, cells, skip=lambda row, column: False, names=NAMES):
    lines = [
        f"{names[r]},{names[c]},{cells(int(CHART[r, c]))}"
        for r in range(3)
        for c in range(3)
        if not skip(r, c)
    ]
    return "\n".join([header, *lines]).strip()


@pytest.mark.parametrize(
    ("text", "payoffs", "noted"),
    [
        *((written(mirror=m), CHART, "even, 50") for m in ("", "-", "NaN", "mirror", "X", "Spiegel")),
        (written(lambda x: f"{x}/{100 - x}"), CHART, "splits 100"),
        (written(lambda x: f"{x / 10:g}-{10 - x / 10:g}", mirror="-"), CHART / 10, "splits 10"),
        (written(lambda x: f"{x}% : {100 - x}%", mirror=""), RATES, "splits 1"),
        (written(lambda x: f'"({x - 50}, {50 - x})"'), CHART - 50, "splits 0"),
        (",a,b,c / a,,3-1,1-9 / b,1-3,,2-2 / c,9-1,2-2,", [[.5, .75, .1], [.25, .5, .5], [.9, .5, .5]], "wins"),
        (written(lambda x: f"{x}%", mirror="50"), RATES, "percentages too"),
        (written(lambda x: f"{x}%", mirror="0.5"), RATES, ""),
        (written(lambda x: f"{x}% (n=212)"), RATES, "follows a value"),
        *(
            (written(extra=[name, 12, 30, 18]), CHART, repr(name))
            for name in ("Games", "Avg", "Overall", "Score", "Points", "Win %", "# of games", "Elo")
        ),
        (written(extra=["Schnitt ohne Spiegel", 57.5, 45, 47.5]), CHART, "left out"),
        (written(lambda x: f"{x}%", extra=["Matches", 212, 90, 31]), RATES, "Matches"),
        (written(extra=["Tier", "S", "A+", "B"]), CHART, "Tier"),
        (written(extra=["", 165, 140, 145]), CHART, "without a name"),
        ("Deck" + written(extra=["", 165, 140, 145]), CHART, "without a name"),
        (written() + "\nPopularity,0.2,0.5,0.3\nSource: the league", CHART, "Popularity"),
        ("Rank,Deck,Owl,Fox,Elk / 1,Owl,50,70,45 / 2,Fox,30,50,60 / 3,Elk,55,40,50", CHART, "Rank"),
        (",vs elk,vs owl,vs fox / Owl,45,,70 / Fox,60,30, / Elk,,55,40", CHART[:, [2, 0, 1]], "even"),
        (",O,F,E / Owl,-,70,45 / Fox,30,-,60 / Elk,55,40,-", CHART, "even"),
        ("Owl,-,70,45 / Fox,30,-,60 / Elk,55,40,-", CHART, "even"),
        (",45,70 / 55,,60 / 30,40,", [[50, 45, 70], [55, 50, 60], [30, 40, 50]], "even"),
        (",a,b,Row min / x,1,2,1 / y,3,0,0 / Total,4,2,", [[1, 2], [3, 0]], "Total"),
        (pairs("deck,opponent,win", str), CHART, "pair"),
        (pairs("", str), CHART, "pair"),
        (pairs("a,b,win", lambda x: x / 100).replace(",", ";").replace(".", ","), RATES, "pair"),
        (pairs("a,b,win", str).replace("Owl,Owl,50", "OWL,owl,NaN") + "\nTotal,,400", CHART, "even"),
        ("win,a,b / 3,x,u / -1,x,v / -2,y,u / 4,y,v", [[3, -1], [-2, 4]], "pair"),
        ("Owl,Fox,Elk,Deck / 50,70,45,Owl / 30,50,60,Fox / 55,40,50,Elk", CHART, ""),
        (",Deck,Owl,Fox,Elk / 0,Owl,50,70,45 / 1,Fox,30,50,60 / 2,Elk,55,40,50", CHART, "left out"),
        ("```json / [[3, -1], [-2, 4]] / ```", [[3, -1], [-2, 4]], "fence"),
        (pairs("a,b,games,win rate", lambda x: f"20,{x}", np.equal), CHART, "games"),
        (pairs("deck,versus,won,lost", lambda x: f"{x * 3},{300 - x * 3}"), RATES, "share of wins"),
        (pairs("p1,p2,u1,u2", lambda x: f"{x},{-x}"), CHART, "u1"),
        (pairs("i,j,u", str, names="012"), CHART, "pair"),
        ("row,col,payoff / 0,0,3 / 0,1,-1 / 1,0,-2 / 1,1,4", [[3, -1], [-2, 4]], "pair"),
        ("# made by hand, 2024 / # a,b / 3,-1 / -2,4", [[3, -1], [-2, 4]], "comments"),
        ("# a b / 3 -1 / -2 4", [[3, -1], [-2, 4]], ""),
        ("Here it is: / ```csv / ,a,b / x,3,-1 / y,-2,4 / ``` / Enjoy", [[3, -1], [-2, 4]], "fence"),
        ("Odds, 2024 /  / | | a | b | / |--|:-:|--:| / |**x**|3|-1| / |y|`-2`|4|", [[3, -1], [-2, 4]], ""),
        ("Deck,O,F,E,, / Owl,,70,45,, / Fox,30,,60,, / Elk,55,40,,, / ,,,,,?", CHART, "line 5"),
        ("Deck,O,F,E / Owl,,70,45,115 / Fox,30,,60,90 / Elk,55,40,,95", CHART, "without a name"),
        ("Deck,l,r / x,3,-1 / y,-2,4,,check", [[3, -1], [-2, 4]], "without a name"),
        (pairs("a,b,games,win rate,notes", lambda x: f"20,{x}"), CHART, "games"),
        (pairs("a,b,games,win rate,patch", lambda x: f"20,{x},"), CHART, "games"),
        (written(extra=["Best,Worst", "Fox,Elk", "Elk,Owl", "Owl,Fox"]), CHART, "Worst"),
        # These only look like the above.
        (",a,b / a,1/3,1/2 / b,3/7,1/3", [[1 / 3, 1 / 2], [3 / 7, 1 / 3]], ""),
        (",r,p / r,0,-1 / p,1,0 / well,1,-1", [[0, -1], [1, 0], [1, -1]], "kept as a strategy"),
        (",Low,Average,High / x,1,2,3 / y,4,0,1", [[1, 2, 3], [4, 0, 1]], ""),
        (",r,p,s / r,0,0,1 / p,1,0,0 / s,0,1,0", [[0, 0, 1], [1, 0, 0], [0, 1, 0]], ""),
        (written() + "\nbanned,5,-1e9,-1e9", np.r_[CHART, [[5, -1e9, -1e9]]], "kept"),
    ],
)  # fmt: skip
def test_a_table_is_read_and_the_note_says_how(text, payoffs, noted, caplog):
    assert read(text).payoffs == pytest.approx(np.array(payoffs))
    assert noted in caplog.text and bool(noted) == bool(caplog.text)


@pytest.mark.parametrize(
    ("text", "problem", "option", "payoffs"),
    [
        (written().replace("70", ""), "'Owl' against 'Fox'", "missing=even", CHART),
        (pairs("a,b,win", str, np.greater_equal), "'Fox' against 'Owl'", "missing=even", CHART),
        (written(mirror="0"), "mirror matches hold 0", "diagonal=even", CHART),
        (written(extra=["Mystery", 3, 7, 11]), "'Mystery' is unlike", "extras=drop", CHART),
        (",a,b,Games / x,1,2,30 / y,3,0,50", "'Games' looks like", "extras=drop", [[1, 2], [3, 0]]),
        (",1,2 / 1,5,2,9 / 2,4,3,8 / ,7,6", "last row and the last column", "extras=drop", [[5, 2], [4, 3]]),
        ("0,0,3 / 0,1,-1 / 1,0,-2 / 1,1,4", "first two columns", "layout=pairs", [[3, -1], [-2, 4]]),
        (pairs("a,b,x,y (new)", lambda x: f"1,{x}"), "several columns", "payoff=y new", CHART),
        (",a,b / x,60%,30 / y,20,70", "percentages", "cells=percent", [[.6, .3], [.2, .7]]),
        (",a,b / a,1/3,3/1 / b,2/2,1/3", "a fraction", "cells=splits", [[1, 3], [2, 1]]),
        ('"3,7","6,4" / "5,5","2,8"', "both players'", "cells=splits", [[3, 6], [5, 2]]),
        ('{"a":{"x":1,"y":2},"b":{"x":3,"y":4}}', "pandas", "outer=columns", [[1, 3], [2, 4]]),
        ("|a|b| / |-|-| / |1|2| /  / |a|b| / |-|-| / |3|5|", "2 Markdown", "sheet=2", [[3, 5]]),
    ],
)  # fmt: skip
def test_two_readings_stop_with_the_option_that_settles_them(text, problem, option, payoffs):
    with pytest.raises(UsageError, match=problem) as refusal:
        read(text)
    assert f'"m.csv({option})"' in str(refusal.value)
    assert read(text, f"m.csv({option})").payoffs == pytest.approx(np.array(payoffs))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (',L,R / U,"1,-1","-1,1" / D,"-2,2","3,3"', "line 3.*not zero-sum"),
        (written(lambda x: f"{x}/{100 - x}").replace("70/30", "70/20"), "line 2.*'70/20'"),
        (written().replace("70", "7O"), "line 2.*'7O' is not a number"),
        (pairs("a,b,win", str) + "\nOwl,Fox,10", "line 11.*'Owl' meets 'Fox' twice"),
        (",l,r / l,,3 / r,1,", "missing"),
        (pairs("a,b,patch,games,win rate", lambda x: f"20,{x}"), "header has 5 cells"),
        ("Deck name O F / Owl 50 70 / Fox 30 50", "header has 4 cells"),
        ("3,-1 / #VALUE!,#VALUE! / -2,4", "line 2.*#VALUE!"),
        ("[[3, -1], [null, null], [-2, 4]]", "missing"),
        ("1,2 / 3,\0 4", "line 2.*NUL"),
        ("[[1, 2], [3]]", "not all equally long"),
        ("[[1, 2],\n [3 4]]", "line 2.*not JSON"),
        (pickle.dumps([[1, 2]]), "pickle.*numpy.save"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(content, problem):
    with pytest.raises(UsageError, match=problem):
        read(content)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Zoé", "Müller"], "cp1252"),
        (["Камень", "Ножницы"], "cp1251"),
        (["ジャンケンのグー", "はさみとかみ"], "cp932"),
    ],
)
def test_a_code_page_is_read_with_a_note(names, encoding, caplog):
    rules = read(";{0};{1}\n{0};1,5;2\n{1};3;-4".format(*names).encode(encoding))
    assert rules.names == (names, names) and rules.payoffs[0, 0] == 1.5
    assert encoding in caplog.text


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for place, value in cells.items():
            sheet[place] = value
    book.save(content := io.BytesIO())
    return content.getvalue()


SHEET = {"C2": "a", "D2": "b", "B3": "a", "C3": "-", "D3": 0.625, "B4": "b", "C4": 0.375, "D4": "-"}


@pytest.mark.parametrize("name", ["m.xlsx", "renamed.csv"])
def test_a_workbook_is_read_whatever_its_name(name):
    rules = read(workbook(About={"A1": "Season 3"}, Chart=SHEET), name)
    assert rules.payoffs.tolist() == [[0.5, 0.625], [0.375, 0.5]] and rules.names[1] == ["a", "b"]


def test_of_two_sheets_one_must_be_named():
    content = workbook(Old=SHEET, New=SHEET | {"D3": 0.75, "C4": 0.25})
    with pytest.raises(UsageError, match="sheet=New"):
        read(content, "m.xlsx")
    assert read(content, "m.xlsx(sheet=New)").payoffs[0, 1] == 0.75


@pytest.mark.parametrize(
    ("cell", "shown"), [("#DIV/0!", "#DIV/0! in A2"), ("#REF!", "#REF! in A2"), ("=1+1", "in A2")]
)
def test_a_row_of_errors_or_of_formulas_without_results_is_no_blank_line(cell, shown):
    cells = {"A1": 3, "B1": -1, "A2": cell, "B2": cell, "A3": -2, "B3": 4}
    with pytest.raises(UsageError, match=f"line 2.*{shown}"):
        read(workbook(A=cells), "m.xlsx")
    assert read(workbook(A=cells), "m.xlsx(missing=7)").payoffs.tolist() == [
        [3, -1],
        [7, 7],
        [-2, 4],
    ]


def test_an_error_in_a_mirror_match_is_an_even_match():
    assert read(workbook(A=SHEET | {"C3": "#DIV/0!"}), "m.xlsx").payoffs[0, 0] == 0.5


def test_a_blank_row_among_bare_numbers_is_refused_where_errors_cannot_be_seen():
    rows = "".join(
        "<table:table-row>" + f"<table:table-cell {cell}/>" * 2 + "</table:table-row>"
        for cell in (
            'office:value-type="float" office:value="3"',
            'office:value-type="string" office:string-value=""',
            'office:value-type="float" office:value="4"',
        )
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    with pytest.raises(UsageError, match=r"line 2.*a payoff is missing"):
        read(content.getvalue(), "m.ods")


def test_a_workbook_cannot_fill_the_memory(monkeypatch):
    with pytest.raises(UsageError, match="too large"):
        read(workbook(Far=SHEET | {"XFD1048576": 1}), "m.xlsx")
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(
        content := io.BytesIO(workbook(A=SHEET)), "a", zipfile.ZIP_DEFLATED
    ) as book:
        book.writestr("padding.xml", bytes(10**6))
    with pytest.raises(UsageError, match="unpacks to more"):
        read(content.getvalue(), "m.xlsx")


def saved(save, *arrays):
    save(content := io.BytesIO(), *arrays)
    return content.getvalue()


FRAME = pd.DataFrame(CHART, NAMES, NAMES)
LONG = FRAME.stack().rename_axis(["deck", "opponent"]).rename("win").reset_index()
HOLLOW = np.where(np.eye(3), np.nan, CHART)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, CHART.astype(np.int16)),
        saved(np.save, np.asfortranarray(HOLLOW)),
        saved(np.savez_compressed, CHART),
        json.dumps(CHART.tolist()),
        json.dumps({"title": "x", "decks": NAMES, "matrix": CHART.tolist()}),
        json.dumps(FRAME.to_dict("index")),
        FRAME.to_json(orient="split"),
        LONG.to_json(orient="records"),
        LONG.to_csv(),
    ],
    ids=range(9),
)
def test_data_files(content):
    assert read(content).payoffs == pytest.approx(CHART)


def test_an_array_of_objects_is_a_pickle():
    with pytest.raises(UsageError, match="pickle"):
        read(saved(np.save, np.array([[1, None]])), "m.npy")


@pytest.mark.parametrize(
    "table",
    [
        *(CHART, CHART.tolist(), list(CHART), HOLLOW, np.ma.masked_invalid(HOLLOW)),
        *(FRAME, FRAME.assign(Games=9), FRAME.reset_index(), pd.DataFrame(CHART)),
        *(pd.DataFrame(HOLLOW, NAMES, NAMES), LONG, LONG.to_dict("list"), FRAME.stack()),
    ],
    ids=range(13),
)
def test_python_tables(table):
    assert load_game(*identify(table)).rules.payoffs == pytest.approx(CHART)


def test_a_data_frames_empty_row_is_no_blank_line():
    frame = pd.DataFrame([[3, -1], [None, None], [-2, 4]], columns=["a", "b"])
    with pytest.raises(UsageError, match="missing, for 'row 2'"):
        load_game(*identify(frame))


def test_an_array_is_never_taken_for_names_or_pairs():
    array = [[0, 0, 3], [0, 1, 4], [1, 0, 5], [1, 1, 6]]
    assert load_game(*identify(array)).rules.payoffs.tolist() == array


def test_a_run_of_a_data_frame_is_saved_with_its_names(tmp_path, capsys):
    run = nrmdo.train("cfr_plus", FRAME, out=tmp_path / "run", iterations=100)
    nrmdo.train(game=FRAME, resume=run.path, iterations=2000)
    result = json.loads(output_of(capsys, "evaluate", run.path, "--json"))
    assert result["value"] == pytest.approx(50, abs=0.01)
    mix = {"Owl": 2 / 7, "Fox": 1 / 7, "Elk": 4 / 7}
    assert result["strategy"][0] == pytest.approx(mix, abs=0.01)
    with pytest.raises(UsageError, match="has changed"):
        nrmdo.train(game=FRAME + 1, resume=run.path, iterations=2001)


def test_a_run_keeps_the_matrix_that_it_was_trained_on(tmp_path, monkeypatch):
    (tmp_path / "m.csv").write_text(written(mirror="-"))
    run = nrmdo.train("cfr", tmp_path / "m.csv", out=tmp_path / "run", iterations=1)
    monkeypatch.setattr("nrmdo.games.files.loading.read_table", None)
    assert nrmdo.train(resume=run.path, iterations=900).metrics[-1]["value"] == pytest.approx(
        50, 0.01
    )
    matrix = run.path / "matrix.safetensors"
    matrix.write_bytes(matrix.read_bytes().replace(np.float64(70).tobytes(), bytes(8)))
    with pytest.raises(UsageError, match="damaged"):
        nrmdo.load(run.path).to_openspiel()


def test_a_run_keeps_a_reading_that_a_later_release_has_corrected(tmp_path, monkeypatch):
    """The run is trained with a reader that drops the row of errors, as releases once did."""
    (tmp_path / "m.csv").write_text("2,-1\n#REF!,#REF!\n-1,1")
    with monkeypatch.context() as patch:
        earlier = np.array([[2.0, -1], [-1, 1]]), (["a", "b"], ["c", "d"])
        patch.setattr("nrmdo.games.files.loading.read_table", lambda *_: earlier)
        run = nrmdo.train("cfr_plus", tmp_path / "m.csv", out=tmp_path / "run", iterations=1)
    nrmdo.train(resume=run.path, iterations=300)
    assert nrmdo.evaluate(run.path)["value"] == pytest.approx(0.2, abs=0.01)
    assert nrmdo.train(game=tmp_path / "m.csv", resume=run.path, iterations=301).metrics[-1][
        "value"
    ] == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("name", ["cfr_splits", "cfr_constant_sum_nfg", "cfr_constant_sum_efg"])
def test_a_released_run_keeps_its_old_reading(name, tmp_path, capsys):
    """Then 60/40 was a fraction, `Games` a strategy, and a constant sum shifted away."""
    path = shutil.copytree(ROOT / "tests/saved_runs/v2" / name, tmp_path / "run")
    before = nrmdo.load(path).metrics[-1]
    nrmdo.train(resume=path, iterations=before["iteration"] + 1)
    result = json.loads(output_of(capsys, "evaluate", f"{path}@{before['iteration']}", "--json"))
    assert result["value"] == pytest.approx(before["value"])


@pytest.mark.parametrize(
    ("text", "option", "payoffs", "names"),
    [
        ("Odds /  / ;a;Total / x;1,5;6/4 / y;3;-4", "", [[1.5, 1.5], [3, -4]], (["x", "y"], ["a", "Total"])),
        ("a b / x 1 2 / y 3 4", "", [[1, 2], [3, 4]], (["x", "y"], ["a", "b"])),
        ("bid,1,2 / 1,5,6 / 2,7,8", "", [[5, 6], [7, 8]], (["1", "2"], ["1", "2"])),
        ("0,0,3 / 0,1,5", "", [[0, 0, 3], [0, 1, 5]], (["row 1", "row 2"], ["column 1", "column 2", "column 3"])),
        ("1;1,250 / 2;3", "names=rows,decimal=comma", [[1.25], [3]], (["1", "2"], ["column 1"])),
    ],
)  # fmt: skip
def test_a_table_of_format_version_2_is_read_as_it_was_then(text, option, payoffs, names):
    file = GameFile(text.replace(" / ", "\n").encode(), shifts_payoffs=True)
    rules = file_game(name := f"m.csv({option})", game_file(name, file)).rules
    assert rules.payoffs.tolist() == payoffs and rules.names == names


def test_values_are_in_the_files_own_units(tmp_path):
    (tmp_path / "g.nfg").write_text('NFG 1 R "" { "A" "B" } { 2 2 }\n9 1 2 8 4 6 5 5')
    assert nrmdo.train("lp", tmp_path / "g.nfg", out=tmp_path / "run").metrics[-1][
        "value"
    ] == pytest.approx(37 / 8)


def test_a_penalty_does_not_hide_that_a_game_is_general_sum():
    with pytest.raises(UsageError, match="not zero-sum"):
        read('NFG 1 R "" { "A" "B" } { 2 2 }\n1 -1 2 -1.5 3 -3 -1e12 1e12', "g.nfg")


def test_rounded_chances_are_read(tmp_path):
    def text(third):
        chances = " ".join(f'"{card}" {third}' for card in "abc")
        leaves = (f'p "" 1 {n} "" {{ "x" }} 0 t "" {n} "" {{ {n} {-n} }}' for n in (1, 2, 6))
        return f'EFG 2 R "" {{ "A" "B" }} "" c "" 1 "" {{ {chances} }} 0 {" ".join(leaves)}'

    (tmp_path / "g.efg").write_text(text("0.333333"))
    run = nrmdo.train("lp", tmp_path / "g.efg", out=tmp_path / "run")
    assert run.metrics[-1]["value"] == pytest.approx(3, abs=1e-12)
    with pytest.raises(UsageError, match="sum 1"):
        file_game("g.efg", GameFile(text("0.3").encode()))


def test_a_chart_with_names_on_one_side_has_them_on_both():
    assert read(written().partition("\n")[2]).names == (NAMES, NAMES)
