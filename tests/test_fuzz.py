"""Each parser gives a result or our own error, and nothing else."""

import contextlib
import io
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import nrmdo
from nrmdo.algorithms.xdo.frequency import frequency
from nrmdo.config.keys import KEYS, build_config
from nrmdo.config.sources import read_assignments, read_file
from nrmdo.config.user_parts import GameFile
from nrmdo.errors import UsageError
from nrmdo.games.catalog import load_game
from nrmdo.games.files.context import TABLE_OPTIONS
from nrmdo.games.files.loading import file_game
from nrmdo.games.files.numbers import DECIMALS, number
from nrmdo.games.sources import identify
from tests.builders import ROOT

many = settings(max_examples=10 * settings.default.max_examples)
BASE = {"algo": "psro", "game": "kuhn_poker"}
POKER = {
    "numPlayers": "2", "numRounds": "2", "numSuits": "2", "numRanks": "3", "numHoleCards": "1",
    "numBoardCards": "0 1", "firstPlayer": "1 1", "maxRaises": "2 2", "raiseSize": "2 4",
    "blind": "1 1", "stack": "14 14",
}  # fmt: skip


def soup(*words):
    """Text made of words that mean something to a parser, and of any others."""
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=10).map("".join)


NUMBERS = "0", "1", "-", "1e999", "9" * 30, "9" * 5000, ".", ",", "e", "nan", "²", "٣", "_", " "
YAML = soup(
    *NUMBERS, *"[]{}:?#|>'\"\n\0", ": ", "\n  ", "- ", "---", "<<: ", "null", "seed: ", "ddqn:",
    "hidden: ", "extends: ", "2001-13-45", "0x", "!!set ", "!!int ", "!!bool ", "!!float ",
    "!!timestamp ", "!!binary ", "!!map ", "!!omap ", "&a ", "*a", '"\\0"', '"\\ud800"',
)  # fmt: skip
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)


@many
@given(st.sampled_from(["", "seed: ", "extends: ", "ddqn:\n  hidden: "]), YAML)
def test_config_files(start, text):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(UsageError):
        Path(folder, "own.yaml").write_text(start + text)
        assert build_config(BASE | read_file(Path(folder, "own.yaml"))).seed >= 0


@many
@given(st.sampled_from(sorted(KEYS)), YAML)
def test_assignments(key, text):
    with contextlib.suppress(UsageError):
        assert build_config(BASE | read_assignments([f"{key}={text}"])).model_dump_json()


@many
@given(soup(*NUMBERS, *"j()+*/%<\0", "**", "min", "log", "sqrt", " if ", " else ", "1j", "True"))
def test_frequency_functions(text):
    with contextlib.suppress(UsageError):
        config = build_config(BASE | {"rmdo.frequency": text})
        assert frequency(config.rmdo.frequency, 0) >= 1


@many
@given(
    st.sampled_from(["", "big_rps(size=", "gmp(", "misere(game=", "kuhn_poker(players=", "a.csv"]),
    soup(*NUMBERS, *"()[]=\0", "k", "perturbed", "nim", "true"),
    st.sampled_from(["", ")"]),
)
def test_game_strings(start, middle, end):
    with contextlib.suppress(UsageError):
        if ":" not in middle:  # which would name a module to import
            assert load_game(*identify(start + middle + end)).feature_count > 0


@many
@given(soup(*NUMBERS, *"()%$/'+"), st.sampled_from(sorted(DECIMALS)))
def test_numbers(text, decimal):
    found = number(text, decimal)
    assert found is None or abs(found) < float("inf")


@many
@given(
    st.sampled_from(["a.csv", "a.nfg", "a.efg", "a.csv(encoding=cp1252)", "a.csv(names=both)"]),
    st.binary(max_size=20) | soup(*NUMBERS, *'{};"\t\n', "sep=", "NFG 1 R", "a").map(str.encode),
)
def test_game_files(name, content):
    with contextlib.suppress(UsageError):
        assert file_game(name, GameFile(content)).action_count > 0


@many
@given(st.sampled_from(list(POKER)), st.lists(st.integers(0, 14), max_size=3), st.booleans())
def test_poker_definitions(key, numbers, is_limit):
    values = POKER | {key: " ".join(map(str, numbers))}
    lines = ["GAMEDEF", "limit" if is_limit else "nolimit", *map(" = ".join, values.items())]
    with contextlib.suppress(UsageError):
        game = file_game("a.game", GameFile("\n".join([*lines, "END GAMEDEF"]).encode()))
        state = game.new_state()
        while not state.is_terminal():
            assert state.is_chance_node() or any(state.information_state_tensor())
            state.apply_action(state.legal_actions()[-1])
        assert sum(state.returns()) == 0


def _samples():
    chart = pd.DataFrame([[None, 60, 9], [40, None, 7]], ["a", "b"], ["a", "b", "Games"])
    long = chart.stack().reset_index(name="win")
    texts = [chart.to_csv(), long.to_csv(), "|  |a|b|\n|-|-|-|\n|a|5-5|6-4|\n|b|4-6|-|"]
    texts += [chart.to_json(orient=kind, indent=1) for kind in ("split", "index", "values")]
    files = [io.BytesIO() for _ in range(3)]
    np.save(files[0], np.eye(2))
    np.savez(files[1], np.eye(2))
    chart.to_excel(files[2])
    return [text.encode() for text in texts] + [file.getvalue() for file in files]


SAMPLES = _samples()
CELLS = st.sampled_from(
    [
        *"ab012-½", "", "Total", "Games", "60/40", "40/60", "6-4", "4-6", "50%", "1e308", "x y",
        "won", "winner", "loser", "result", "score", "wins", "lost", "tie", "1-0", "6-2-2", "01",
    ]
)  # fmt: skip
OPTIONS = st.sampled_from(
    ["", "missing=even", "missing=1", "even=1", "sheet=1", "payoff=a", "encoding=utf-16"]
    + ["payoff=a/b", "players=a/b", "results=a/b", "results=names"]
    + [f"{key}={value}" for key, values in TABLE_OPTIONS.items() for value in values]
)


def _game_or_refusal(content, option=""):
    with contextlib.suppress(UsageError):
        rules = file_game(f"a.csv({option})", GameFile(content)).rules
        assert np.isfinite(rules.payoffs).all() and rules.payoffs.size
        assert tuple(map(len, rules.names)) == rules.payoffs.shape


@many
@given(st.sampled_from(SAMPLES), st.integers(0, 10**4), st.integers(0, 9), st.binary(max_size=4))
def test_mangled_tables(sample, start, gone, junk):
    start %= len(sample)
    _game_or_refusal(sample[:start] + junk + sample[start + gone :])


@settings(max_examples=40 * settings.default.max_examples)
@given(st.lists(st.lists(CELLS, min_size=1, max_size=5), min_size=1, max_size=6), OPTIONS)
def test_any_cells(rows, option):
    _game_or_refusal("\n".join(map(",".join, rows)).encode(), option)
    _game_or_refusal(json.dumps(rows).encode(), option)


@settings(max_examples=20 * settings.default.max_examples)
@given(st.integers(1, 3), st.data(), OPTIONS)
def test_any_log(width, data, option):
    cells, names = st.lists(CELLS, min_size=width, max_size=width), st.sampled_from("abc")
    rows = data.draw(st.lists(st.tuples(names, names, cells), min_size=1, max_size=6))
    lines = [",".join([a, b, *rest]) for a, b, rest in [("p1", "p2", data.draw(cells)), *rows]]
    _game_or_refusal("\n".join(lines).encode(), option)


@many
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | CELLS,
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.sampled_from(["a", "b", "data", "index", "columns"]), inner)
        ),
        max_leaves=12,
    ),
    OPTIONS,
)
def test_any_json(data, option):
    _game_or_refusal(json.dumps(data).encode(), option)


def _places(value, within=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, inner in items:
        yield (*within, key)
        if isinstance(inner, dict | list):
            yield from _places(inner, (*within, key))


@many
@given(st.sampled_from(["run.json", "checkpoints/000001.json"]), JSON, st.data())
def test_saved_runs(file, junk, data):
    """Of the format that has no checksums, so that the junk gets further."""
    with tempfile.TemporaryDirectory() as folder:
        run = shutil.copytree(ROOT / "tests/saved_runs/v1/psro", Path(folder, "run"))
        content = holder = json.loads((run / file).read_text())
        *path, last = data.draw(st.sampled_from(list(_places(content))))
        for key in path:
            holder = holder[key]
        holder[last] = junk
        (run / file).write_text(json.dumps(content))
        with contextlib.suppress(UsageError):
            game, policy = nrmdo.load(run).to_openspiel()
            state = game.new_initial_state().child(0).child(1)
            assert abs(sum(policy.action_probabilities(state).values()) - 1) < 1e-6
