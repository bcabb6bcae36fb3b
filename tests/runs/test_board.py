"""What TensorBoard is given."""

import json

import pytest
from tensorboard.backend.event_processing.data_provider import MultiplexerDataProvider
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.backend.event_processing.plugin_event_multiplexer import EventMultiplexer
from tensorboard.plugins.base_plugin import TBContext
from tensorboard.plugins.hparams.hparams_plugin import HParamsPlugin
from werkzeug.test import Client

import nrmdo


def board(run):
    return EventAccumulator(str(run.path)).Reload()


def test_the_first_group_is_exploitability_and_each_grouped_chart_has_one_unit(kuhn_run, tmp_path):
    exact = nrmdo.train("cfr", "kuhn_poker", out=tmp_path, iterations=3)
    for run, work in ((kuhn_run, "episodes"), (exact, "nodes")):
        events = board(run)
        grouped = sorted(tag for tag in events.Tags()["scalars"] if tag[0].isdigit())
        assert grouped[0] == min(events.Tags()["scalars"]) and grouped[0].startswith("1_exploit")
        assert f"1_exploitability/by_{work}" in grouped
        for tag in grouped:
            unit = tag.partition("by_")[2].partition("/")[0]
            assert [point.step for point in events.Scalars(tag)] == [r[unit] for r in run.metrics]


def test_the_plain_tags_stay_and_the_settings_are_shown(kuhn_run):
    events = board(kuhn_run)
    plain = "exploitability nash_conv value iteration episodes steps payoff_episodes seconds"
    plain += " steps_per_second population_size/seat_0 meta_strategy/effective_members/seat_1"
    for tag in plain.split():
        assert [p.step for p in events.Scalars(tag)] == [r["episodes"] for r in kuhn_run.metrics]
    (text,) = events.Tensors("settings")[0].tensor_proto.string_val
    assert b"<td>response.steps</td><td>1000</td>" in text and b"rmdo" not in text


def test_the_settings_keep_their_letters(tmp_path):
    (table := tmp_path / "café.csv").write_text("2,-1\n-1,1")
    events = board(nrmdo.train("lp", table, out=tmp_path / "run"))
    (text,) = events.Tensors("settings")[0].tensor_proto.string_val
    assert "café.csv" in text.decode()


def test_the_hparams_tab_has_a_row_for_each_run_with_its_settings_and_result(tmp_path):
    runs = {
        "a": nrmdo.train("dcfr", "kuhn_poker", out=tmp_path / "a", iterations=2),
        "b": nrmdo.train(
            "dcfr", "kuhn_poker", settings={"dcfr.alpha": 3}, out=tmp_path / "b", iterations=2
        ),
        "c": nrmdo.train("cfr", "kuhn_poker", out=tmp_path / "c", iterations=2, seed=10**30),
    }
    runs["b"] = nrmdo.train(resume=runs["b"], iterations=3)
    events = EventMultiplexer().AddRunsFromDirectory(str(tmp_path)).Reload()
    plugin = HParamsPlugin(TBContext(data_provider=MultiplexerDataProvider(events, str(tmp_path))))

    def answer(route, **request):
        return Client(plugin.get_plugin_apps()[route]).post(data=json.dumps(request)).json

    differ = {
        column["name"] for column in answer("/experiment")["hparamInfos"] if column["differs"]
    }
    assert differ == {"algo", "dcfr.alpha", "iterations", "seed"}
    table = answer("/session_groups", allowedStatuses=["STATUS_UNKNOWN"], sliceSize=9)
    rows = {row["name"]: row for row in table["sessionGroups"]}
    assert [rows[name]["hparams"].get("dcfr.alpha") for name in runs] == [1.5, 3, None]
    for name, run in runs.items():
        results = {metric["name"]["tag"]: metric["value"] for metric in rows[name]["metricValues"]}
        assert results["exploitability"] == pytest.approx(run.metrics[-1]["exploitability"])
