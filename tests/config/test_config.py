import json
import re

import pytest

import nrmdo
from nrmdo import UsageError
from nrmdo.algorithms.xdo.frequency import frequency
from nrmdo.config import reference
from nrmdo.config.keys import build_config, flatten
from nrmdo.config.sources import read_assignments, read_file
from nrmdo.games.catalog import load_game
from tests.builders import ROOT, make_config


def test_the_settings_page_is_current():
    assert (ROOT / "docs" / "settings.md").read_text(encoding="utf-8") == reference.page()


def test_values_are_read_as_people_write_them():
    texts = ["ddqn.hidden=[8, 4]", "response.steps=5e4", "ddqn.learning_rate = 1e-3"]
    texts += ["psro.keep_best=True", "payoff.budget=null", "ddqn.replay_size=10_000"]
    config = make_config(**read_assignments(texts))
    assert (config.ddqn.hidden, config.ddqn.learning_rate) == ((8, 4), 0.001)
    assert (config.response.steps, config.ddqn.replay_size) == (50_000, 10_000)
    assert config.psro.keep_best is True and config.payoff.budget is None


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("ddqn.learnig_rate=1", "Did you mean 'ddqn.learning_rate'"),
        ("keep_best=true", "Did you mean 'psro.keep_best'"),
        ("ddqn=3", "group of settings"),
        ("simulator=lve", "Did you mean 'live'"),
        ("payoff.solver=fictitous_play", "Did you mean 'fictitious_play'"),
        ("ddqn.learning_rate=-1", "ddqn.learning_rate: it should be greater than 0"),
        ("ddqn.learning_rate=.nan", "finite"),
        ("ddqn.exploration=1.5", "less than or equal to 1"),
        ("ddqn.batch_size=true", "a number"),
        ("ddqn.batch_size=2.5", "integer"),
        ("ddqn.hidden=64", "a list"),
        ("ddqn.hidden=[64,0]", "ddqn.hidden"),
        ("ddqn.hidden=[64", "Cannot read the value of ddqn.hidden"),
        ("seed", "key=value"),
    ],
)
def test_a_bad_setting_is_named(assignment, message):
    with pytest.raises(UsageError, match=message):
        build_config({"algo": "psro", "game": "x"} | read_assignments([assignment]))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("50", [50, 50, 50]),
        ("min(10 * 2**j, 30)", [10, 20, 30]),
        ("1 if j < 2 else 100", [1, 1, 100]),
        ("sqrt(j) - 0.2", [1, 1, 2]),
    ],
)
def test_a_frequency_function_is_any_arithmetic_on_j(expression, expected):
    assert [frequency(expression, j) for j in range(3)] == expected


@pytest.mark.parametrize(
    "expression", ["__import__('os').getpid()", "j.real", "9**9**9**9", "1/j", "2 *", "max()", ""]
)
def test_any_other_frequency_is_refused(expression):
    with pytest.raises(UsageError, match=r"Bad value .* for rmdo\.frequency"):
        make_config(**{"rmdo.frequency": expression})


def test_a_config_survives_json():
    config = make_config(**{"ddqn.hidden": [3], "minutes": 0.5, "sp_psro.switch_after": 2})
    assert build_config(flatten(json.loads(config.model_dump_json()))) == config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_overrides_the_one_that_it_extends(encoding, tmp_path):
    (tmp_path / "base.yaml").write_text("seed: 1\nddqn:\n  batch_size: 8\n  replay_size: 9\n")
    text = "# café\r\nextends: base.yaml\r\nddqn.batch_size: 4\r\n"
    (tmp_path / "own.yaml").write_bytes(text.encode(encoding))
    expected = {"seed": 1, "ddqn.batch_size": 4, "ddqn.replay_size": 9}
    assert read_file(tmp_path / "own.yaml") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"seed: 1\nseed: 2\n", "line 2: 'seed' is set twice"),
        (b"seed: 1\nddqn: [\n", "line 3"),
        (b"- seed\n", "key: value"),
        (b"dqn:\n  batch_size: 3\n", "Did you mean 'ddqn'"),
        (b"extends: own.yaml\n", "extends itself"),
        (b"extends: onw.yaml\n", "Did you mean .*own.yaml"),
        (b"# caf\xe9\n", "not UTF-8"),
        (b"seed: !!python/object/apply:os.getpid []\n", "line 1"),
        (b"a: &a [1]\nb: [*a, *a]\n", "aliases"),
    ],
)
def test_a_bad_file_is_named(content, message, tmp_path):
    (tmp_path / "own.yaml").write_bytes(content)
    with pytest.raises(UsageError, match=message):
        read_file(tmp_path / "own.yaml")


def test_each_shipped_config_is_complete_and_is_what_its_name_says():
    paths = list((ROOT / "configs" / "deep").glob("*/*.yaml"))
    assert len(paths) >= 18
    for path in paths:
        config = build_config(read_file(path))
        assert config.game == path.parent.name
        assert path.stem.startswith(config.algo)
        assert config.sp_psro.last_iterate == ("last_iterate" in path.stem)
        assert config.sp_psro.anytime == ("not_anytime" not in path.stem)
        assert config.psro.keep_best == ("keep_best" in path.stem)


def test_the_benchmarks_configs_set_nothing_in_vain():
    paths = list(ROOT.glob("configs/benchmark/*/*.yaml"))
    assert len(paths) == 10
    for path in paths:
        config = build_config(settings := read_file(path))
        assert config.algo == path.stem and (config.ppo.kl > 0) == (path.stem == "mmd")
        assert load_game(config.game) and all(map(config.uses, settings))


def test_each_exact_config_names_a_real_game_and_sets_nothing_in_vain():
    paths = [
        path
        for path in ROOT.glob("configs/*/*.yaml")
        if path.parent.name not in ("deep", "benchmark")
    ]
    assert len(paths) >= 20
    for path in paths:
        settings = read_file(path)
        load_game(settings["game"])
        others = re.findall(r"\w+", path.read_text().partition("--algo:")[2].partition("\n")[0])
        configs = [build_config(settings | {"algo": algo}) for algo in (settings["algo"], *others)]
        assert [key for key in settings if not any(c.uses(key) for c in configs)] == [], path


def test_slips_are_named_or_forgiven(tmp_path):
    assert build_config({"algo": "DCFR", "game": "kuhn_poker"}).algo == "dcfr"
    with pytest.raises(UsageError, match=r"Did you mean 'ddqn\.learning_rate'\?"):
        build_config({"algo": "psro", "game": "kuhn_poker", "ddqn.lr": 1})
    (tmp_path / "own.yaml").write_text("seed: 1  # a\u00a0b\nalgo:\u00a0psro\n")
    with pytest.raises(UsageError, match=r"line 2.*no-break space"):
        read_file(tmp_path / "own.yaml")


def test_a_setting_given_both_nested_and_dotted_is_refused(tmp_path):
    (file := tmp_path / "twice.yaml").write_text("ddqn.decay: 0.1\nddqn:\n  decay: 0.2\n")
    twice = {"ddqn": {"decay": 0.1}, "ddqn.decay": 0.2}
    for arguments in ({"config": file}, {"settings": twice}):
        with pytest.raises(nrmdo.UsageError, match=r"ddqn\.decay is set twice.*0\.1.*0\.2"):
            nrmdo.train("psro", "kuhn_poker", out=tmp_path / "run", **arguments)
