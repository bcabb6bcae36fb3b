"""What TensorBoard is given."""

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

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
