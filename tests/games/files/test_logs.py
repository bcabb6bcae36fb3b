"""Logs of games, and charts whose cells count games."""

# ruff: noqa: E501  (a table reads best on one line)

import json
import re

import numpy as np
import pandas as pd
import pytest

import nrmdo
from nrmdo import UsageError
from nrmdo.config.user_parts import GameFile
from nrmdo.games.catalog import load_game
from nrmdo.games.files.loading import file_game
from nrmdo.games.sources import identify

NAMES = ["Ant", "Bee", "Cat"]
# Wins, draws and losses of the first. The three orders of a record all give different rates.
RECORDS = {("Ant", "Bee"): (3, 1, 1), ("Bee", "Cat"): (2, 2, 0), ("Cat", "Ant"): (4, 0, 1)}
RATES = np.array([[0.5, 0.7, 0.2], [0.3, 0.5, 0.75], [0.8, 0.25, 0.5]])
GAMES = [
    (first, second, score) if number % 2 else (second, first, 1 - score)
    for (first, second), (wins, draws, losses) in RECORDS.items()
    for number, score in enumerate([1] * wins + [0.5] * draws + [0] * losses)
]


def read(text, name="m.csv"):
    """Returns the payoffs, with rows and columns in the alphabetical order of their names."""
    rules = file_game(name, GameFile(text.replace(" / ", "\n").encode())).rules
    return rules.payoffs[np.ix_(*map(np.argsort, rules.names))]


def log(header, won, lost, drawn, row="{a},{b},{result}", games=GAMES):
    """Returns a row for each game. The three results may mention the players as {a} and {b}."""
    lines = [
        row.replace("{result}", {1: won, 0: lost, 0.5: drawn}[score]).format(a=a, b=b, n=n)
        for n, (a, b, score) in enumerate(games, 1)
    ]
    return "\n".join([header, *lines]).strip()


def totals(header, row):
    lines = [row.format(a=a, b=b, w=w, d=d, l=l, n=w + d + l) for (a, b), (w, d, l) in RECORDS.items()]  # noqa: E741  # fmt: skip
    return "\n".join([header, *lines])


def chart(cell, mirror="-", is_triangle=False):
    records = RECORDS | {pair[::-1]: record[::-1] for pair, record in RECORDS.items()}
    lines = [
        [a, *(mirror if a == b else "" if is_triangle and a > b else cell(*records[a, b]) for b in NAMES)]
        for a in NAMES
    ]  # fmt: skip
    return "\n".join(map(",".join, [["", *NAMES], *lines]))


def marks(wins, draws, losses, draw="="):
    return "0" * losses + draw * draws + "1" * wins


BY_NAME = log("p1,p2,winner", "{a}", "{b}", "draw")


@pytest.mark.parametrize(
    "text",
    [
        BY_NAME,
        BY_NAME.replace(",", ";"),
        BY_NAME.replace(",", " "),
        BY_NAME.partition("\n")[2],
        BY_NAME.replace("Ant,Cat", "\uff21NT.,Cat"),
        "Spring league\n" + BY_NAME,
        BY_NAME.replace("\nCat,Bee", "\np1,p2,winner\nCat,Bee"),
        log("a,b,loser", "{b}", "{a}", "tie"),
        log("Spieler,Gegner,Sieger", "{a}", "{b}", "Remis"),
        log("model_a,model_b,winner", "model_a", "model_b", "tie (bothbad)"),
        log("model_a,model_b,winner", "A", "B", "tie"),
        log("white_id,black_id,winner", "white", "black", "draw"),
        log("HomeTeam,AwayTeam,FTR", "H", "A", "D"),
        log("player1,player2,winner", "1", "2", "0"),
        log("Player 1,Player 2,Winner", "Player 1", "Player 2", "Tie"),
        log("deck,opponent,lost", "no", "yes", "draw"),
        log("a,b,b lost", "1", "0", "0.5"),
        log("Team,Score,Score,Team", "2,1", "0,3", "1,1", "{a},{result},{b}"),
        totals("a,b,lost,drawn,games", "{a},{b},{l},{d},{n}"),
        chart(lambda w, d, lost: f"{20 * w}% ({w}-{lost}-{d})"),
        log("p0,p1,winner", "0", "1", "draw"),
        log("home,away,result", "1", "2", "X"),
        log("deck,opponent,result", "W", "L", "D"),
        log("deck,opponent,outcome", "Win", "Loss", "Draw"),
        log("white,black,black_won", "False", "True", "draw"),
        log("White,Black,Result", "1-0", "0-1", "1/2-1/2"),
        log("White,Black,Result", "1 - 0", "0 - 1", "½ - ½") + "\nAnt,Bee,*",
        log("Black,White,Result", "0-1", "1-0", "0.5-0.5"),
        log("", "1:0", "0:1", "½:½"),
        log("a,b,result", "1", "0", "0.5"),
        log("a;b;score", "1", "0", "0,5", "{a};{b};{result}"),
        log("home,away,score", "3-1", "0-4", "2-2"),
        log("a,b,score_a,score_b", "21,9", "3,4", "0,0"),
        log("a,b,score_b,score_a", "9,21", "4,3", "0,0"),
        log("home,home goals,away goals,away", "2,1", "0,3", "1,1", "{a},{result},{b}"),
        log("model_a,model_b,winner_model_a,winner_model_b,winner_tie", "1,0,0", "0,1,0", "0,0,1"),
        log("winner,loser,draw", "{a},{b},0", "{b},{a},0", "{a},{b},1", "{result}"),
        log("game,date,event,white,black,winner,moves", "{a}", "{b}", "draw", "{n},2024-03-{n:02},Open,{a},{b},{result},4{n}"),
        log("id,winner,first,second", "{a}", "{b}", "draw", "g{n},{result},{a},{b}"),
        log("", "1", "0", "0.5", "('{a}', '{b}', np.float64({result}))"),
        log("", "{a}", "{b}", "tie", '{{"x": "{a}", "y": "{b}", "winner": "{result}"}}'),
        totals("engine1,engine2,wins,draws,losses", "{a},{b},{w},{d},{l}"),
        totals("deck,opponent,W,L,T,games", "{a},{b},{w},{l},{d},{n}"),
        totals("a,b,b_wins,a_wins,ties", "{a},{b},{l},{w},{d}"),
        totals("a,b,played,won,drawn,elo", "{a},{b},{n},{w},{d},1{n}"),
        totals("a,b,wins,draws,losses,win rate", "{a},{b},{w},{d},{l},{w}0%"),
        totals("a;b;win;draw;loss", "{a};{b};{w};{d};{l}"),
        totals("a,b,W-D-L", "{a},{b},{w}-{d}-{l}"),
        totals("a,b,record", "{a},{b},+{w} ={d} -{l}"),
        totals("a,b,wins,draws,losses", "{a},{b},{w},0,0\n{b},{a},{l},0,0\n{b},{a},0,{d},0"),
        totals("a,b,winner,count", "{a},{b},a,{w}\n{a},{b},b,{l}\n{a},{b},tie,{d}"),
        chart(lambda w, d, lost: f"{w}-{lost}-{d}", "mirror"),
        chart(lambda w, d, lost: f"{w}-{d}-{lost}", "0-0-0"),
        chart(lambda w, d, lost: f"{w}/{d}/{lost} ({20 * w}%)"),
        chart(lambda w, d, lost: f"{w}-{lost}-{d} {20 * w}.0%"),
        chart(lambda w, d, lost: f"{w}-{lost}" + f"-{d}" * bool(d)),
        chart(lambda w, d, lost: f"+{w} -{lost} ={d}"),
        chart(lambda w, d, lost: f"{w}W {d}D {lost}L"),
        chart(marks, "x"),
        chart(lambda *record: " ".join(marks(*record, draw="½")), "* *"),
    ],
    ids=lambda text: "|".join(text.split("\n")[:2])[:60],
)  # fmt: skip
def test_games_add_up_to_win_rates_and_the_note_counts_them(text, caplog):
    assert read(text) == pytest.approx(RATES)
    assert "each cell rests on 4 to 5 games" in caplog.text
    assert re.search("(Bee against Cat|Cat against Bee) 4", caplog.text)


KICKS = "kicker,keeper,goal / L,L,0 / L,L,1 / L,R,1 / L,R,1 / R,L,1 / R,L,1 / R,R,0 / R,R,0"
SEASON = "a,b,score / Ant,Bee,3-1 / Bee,Cat,2-2 / Cat,Ant,4-1"


@pytest.mark.parametrize(
    ("text", "options", "payoffs"),
    [
        (log("p1,p2,winner", "0", "1", "tie"), "results=0/1", RATES),
        (log("a,b,winner", "1", "0", "-1"), "results=1/0/-1", RATES),
        (log("a,b,result", "2", "0", "1"), "results=2/0/1", RATES),
        (log("a,b,result", "Sieg", "Pleite", "Patt"), "results=Sieg/Pleite/Patt", RATES),
        (log("a,b,winner", "{a}", "{b}", ""), "blank=draw", RATES),
        (BY_NAME + "\nAnt,Bee,", "blank=skip", RATES),
        ("a,b,winner / A,B,A / B,A,A / B,A,A / A,B,B", "results=names", [[.5, .75], [.25, .5]]),
        ("a,b,winner / A,B,A / B,A,A / B,A,A / A,B,B", "results=A/B", [[.5, .25], [.75, .5]]),
        (log("home,away,HT,FT", "A,H", "H,A", "D,D"), "payoff=FT", RATES),
        (log("user1,deck1,user2,deck2,result", "W", "L", "D", "u{n},{a},u1,{b},{result}"), "players=deck1/deck2", RATES),
        (log("", "2,1", "0,3", "1,1"), "payoff=3/4", RATES),
        (totals("Heim,Gast,Sg,Nl,Un", "{a},{b},{w},{l},{d}"), "payoff=Sg/Un/Nl", RATES),
        (totals("a,b,+,=,-", "{a},{b},{w},{d},{l}"), "payoff=3/4/5", RATES),
        (log("a,b,Zug,Ende", "9,Sieg", "8,Pleite", "7,Remis"), "payoff=Ende,results=Sieg/Pleite", RATES),
        ("a,b,score,games / Ant,Bee,3.5,5 / Bee,Cat,15,20 / Cat,Ant,8,10", "payoff=score/games", RATES),
        (KICKS, "seats=apart", [[.5, 1], [1, 0]]),
        (SEASON, "layout=games", [[.5, 1, 0], [0, .5, .5], [1, .5, .5]]),
        (SEASON, "cells=records", [[.5, .75, .2], [.25, .5, .5], [.8, .5, .5]]),
        ("a,b,payoff / x,u,3 / x,v,-1 / y,u,-2 / y,v,4 / y,v,6", "layout=games", [[3, -1], [-2, 5]]),
        ("a,b,winner / Ant,Bee,Ant / Ant,Bee,Ant / Cat,Bee,Bee / Bee,Ant,Bee / Bee,Ant,Ant", "missing=even", [[.5, .75, .5], [.25, .5, 1], [.5, 0, .5]]),
        (chart(lambda w, d, lost: f"{w}-{d}-{lost}", is_triangle=True), "cells=wdl,missing=even", RATES),
        (chart(lambda w, d, lost: f"{w}-{lost}-{d}", is_triangle=True), "cells=wld,missing=even", RATES),
        (",a,b,c / a,,1101,1000 / b,,,1111 / c,,,", "cells=games,missing=even", [[.5, .75, .25], [.25, .5, 1], [.75, 0, .5]]),
        ("Hero,Rival,Rival score,Turns,Mana / x,u,3,7,1 / x,v,1,8,2 / y,u,2,9,3 / y,v,4,6,5", "payoff=Rival score", [[3, 2], [1, 4]]),
    ],
)  # fmt: skip
def test_following_the_advice_gives_the_right_table(text, options, payoffs):
    steps, name = options.split(","), "m.csv"
    for count in range(1, len(steps) + 1):
        with pytest.raises(UsageError) as refusal:
            read(text, name)
        name = f"m.csv({','.join(steps[:count])})"
        assert f'"{name}"' in str(refusal.value)
    assert read(text, name) == pytest.approx(np.array(payoffs))


@pytest.mark.parametrize(
    ("text", "name", "payoffs"),
    [
        ("attacker,defender,winner / x,u,x / x,u,u / x,v,x / y,u,u / y,v,y", "m.csv", [[.5, 1], [0, 1]]),
        ("white,black,result / a,b,1-0 / a,b,1-0 / b,a,1-0 / b,a,0-1", "m.csv(seats=apart,even=0.5)", [[.5, 1], [.5, .5]]),
        ("a,b,won,lost / x,y,6,4 / y,x,5,5", "m.csv", [[.5, .6], [.5, .5]]),
        ("a,b,won,lost / x,y,6,4 / y,x,5,5", "m.csv(seats=pooled)", [[.5, .55], [.45, .5]]),
        ("a,b,reward / x,y,3 / y,x,-5 / x,y,-2 / y,x,2", "m.csv", [[0, 1], [-1, 0]]),
        ("p1,p2,winner / 7,8,7 / 8,7,7 / 7,8,8 / 8,7,7", "m.csv", [[.5, .75], [.25, .5]]),
        ("winner,loser / x,y / x,y / x,y / y,x", "m.csv", [[.5, .75], [.25, .5]]),
        ("a,b,winner / x,y,x / y,z,y / z,x,z", "m.csv", [[.5, 1, 0], [0, .5, 1], [1, 0, .5]]),
        ("[('x', 'u', 3), ('x', 'v', -1), ('y', 'u', -2), ('y', 'v', 4)]", "m.txt", [[3, -1], [-2, 4]]),
        ("[['x', 'u', 3], ['x', 'v', -1], ['y', 'u', -2], ['y', 'v', 4]]", "m.txt", [[3, -1], [-2, 4]]),
        ("{('x', 'u'): 3, ('x', 'v'): -1, ('y', 'u'): np.int64(-2), ('y', 'v'): 4}", "m.txt", [[3, -1], [-2, 4]]),
        ("hero,opponent,result / x,u,W / x,v,L / x,y,W", "m.csv", [[1, 0, 1]]),
        (",a,b / a,0,100 / b,101,11", "m.csv", [[0, 100], [101, 11]]),
        (",a,b,c / a,,1½,½ / b,½,,2 / c,1½,0,", "m.csv", [[1, 1.5, .5], [.5, 1, 2], [1.5, 0, 1]]),
    ],
)  # fmt: skip
def test_other_logs_and_tables_that_look_like_them(text, name, payoffs):
    assert read(text, name) == pytest.approx(np.array(payoffs))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (BY_NAME + "\nAnt,Bee,Cat", "line 16: 'Cat' in column 'winner' does not say who won"),
        (log("a,b,result", "1-0", "0-1", "½-½") + "\nAnt,Bee,1-O", "line 16: '1-O'"),
        (totals("a,b,wins,draws,losses", "{a},{b},{w},{d},-{l}"), "line 2.*negative"),
        (totals("a,b,wins,draws,losses,games", "{a},{b},{w},{l},{n}"), "header has 6 cells"),
        (totals("a,b,wins,draws,losses", "{a},{b},#REF!,{d},{l}"), "line 2: '#REF!'"),
        (",a,b,c / a,,1101,100 / b,10,,1111 / c,1011,0,", "without its first zeros"),
        ("a,b,place / x,y,Rome / y,x,Oslo", "says who won"),
    ],
)
def test_a_faulty_log_is_refused_with_the_cause(text, problem):
    with pytest.raises(UsageError, match=problem):
        read(text)


def test_a_log_is_solved_from_a_data_frame_or_from_records(tmp_path):
    records = [{"x": a, "y": b, "winner": {1: a, 0: b, 0.5: "tie"}[s]} for a, b, s in GAMES]
    games = [load_game(*identify(table)) for table in (records, pd.DataFrame(records))]
    assert games[0].identity == games[1].identity
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, records)))
    run = nrmdo.train("lp", tmp_path / "log.jsonl", out=tmp_path / "run")
    (strategy, _) = nrmdo.evaluate(run)["strategy"]
    assert strategy == pytest.approx({"Ant": 5 / 15, "Bee": 6 / 15, "Cat": 4 / 15})
