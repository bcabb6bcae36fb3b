import pytest
from open_spiel.python.algorithms import exploitability
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import nrmdo
from nrmdo import UsageError
from nrmdo.algorithms.xdo.windows import Windows
from tests.builders import contents, numbers, openspiel_nash_conv, quick_train

SMALL_LEDUC = "leduc_poker(suit_isomorphism=True)"


def board(path):
    return EventAccumulator(str(path), {"histograms": 0}).Reload()


@pytest.mark.parametrize(
    ("algo", "settings"),
    [
        ("psro", {"psro.keep_best": True, "psro.rectified": True}),
        ("apsro", {}),
        ("sp_psro", {"sp_psro.anytime": False, "sp_psro.switch_after": 3}),
        ("sp_psro", {"simulator": "live"}),
    ],
)
def test_a_resumed_run_is_the_run_left_alone(algo, settings, tmp_path):
    whole = quick_train(tmp_path / "whole", algo, SMALL_LEDUC, settings, iterations=4)
    quick_train(tmp_path / "parts", algo, SMALL_LEDUC, settings, iterations=2)
    parts = nrmdo.train(resume=tmp_path / "parts", iterations=4)
    assert numbers(parts.path) == numbers(whole.path)
    assert [record["iteration"] for record in parts.metrics] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("algo", "settings"),
    [
        *((algo, {}) for algo in ("do", "ado", "sdo", "xdo", "edo", "cfr_plus", "dcfr", "xfp")),
        ("edo", {"restricted.solver": "cfr_plus"}),
        ("mccfr", {}),
        ("mccfr", {"mccfr.sampling": "outcome"}),
        ("xodo", {}),
        ("pdo", {"rmdo.warm_start": 0.1, "rmdo.average": "overall", "rmdo.minimizer": "mccfr"}),
        ("sp_psro", {"oracle": "tabular_q"}),
        ("sp_psro", {"oracle": "exact", "lambda_step.size": 0.1, "lambda_step.updates": 10}),
    ],
)
def test_exact_and_tabular_runs_resume_and_open_in_openspiel(algo, settings, tmp_path):
    total = 4 if algo == "edo" else 14
    whole = quick_train(tmp_path / "whole", algo, SMALL_LEDUC, settings, iterations=total)
    quick_train(tmp_path / "parts", algo, SMALL_LEDUC, settings, iterations=total - 2)
    parts = nrmdo.train(resume=tmp_path / "parts", iterations=total)
    assert numbers(parts.path) == numbers(whole.path)
    assert parts.metrics[-1]["iteration"] == total
    expected = openspiel_nash_conv(*parts.to_openspiel())
    assert parts.metrics[-1]["nash_conv"] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("algo", ["cfr_plus", "mccfr"])
def test_brief_iterations_are_thinned_and_a_stop_anywhere_changes_no_number(algo, tmp_path):
    whole = nrmdo.train(algo, "kuhn_poker", out=tmp_path / "whole", iterations=12_345)
    saved = [record["iteration"] for record in whole.metrics]
    assert saved[:11] == [*range(1, 11), 12] and saved[-1] == 12_345 and len(saved) < 70
    nrmdo.train(algo, "kuhn_poker", out=tmp_path / "parts", iterations=777)
    parts = nrmdo.train(resume=tmp_path / "parts", iterations=12_345)
    assert [r for r in numbers(parts.path) if r["iteration"] != 777] == numbers(whole.path)
    by_nodes = board(parts.path).Scalars("exploitability_by_nodes")
    assert [point.step for point in by_nodes] == [record["nodes"] for record in parts.metrics]


def test_ctrl_c_between_saved_iterations_keeps_the_last_finished_one(tmp_path, monkeypatch):
    solve = Windows.solve

    def interrupt_the_24th(self, populations, expansion, last, rng):
        if last.number == 23:
            raise KeyboardInterrupt
        return solve(self, populations, expansion, last, rng)

    monkeypatch.setattr(Windows, "solve", interrupt_the_24th)
    with pytest.raises(KeyboardInterrupt):
        nrmdo.train("xodo", "kuhn_poker", out=tmp_path)
    assert [record["iteration"] for record in numbers(tmp_path)][-2:] == [20, 23]


def test_the_seed_decides_the_numbers(kuhn_run, tmp_path):
    assert numbers(quick_train(tmp_path / "a", iterations=3).path) == numbers(kuhn_run.path)
    assert numbers(quick_train(tmp_path / "b", iterations=3, seed=1).path) != numbers(kuhn_run.path)


def test_two_workers_give_the_numbers_of_one(tmp_path):
    settings = {"sp_psro.anytime": False}
    one, two = (
        quick_train(
            tmp_path / str(n), game="matrix_rps", settings=settings, iterations=3, workers=n
        )
        for n in (1, 2)
    )
    assert numbers(one.path) == numbers(two.path)


def test_a_run_stops_at_the_first_limit(kuhn_run, tmp_path):
    enough = kuhn_run.metrics[0]["episodes"] + 1
    assert len(quick_train(tmp_path / "a", iterations=9, episodes=enough).metrics) == 2
    assert len(quick_train(tmp_path / "b", iterations=9, minutes=1e-9).metrics) == 1


def test_limits_on_resume_are_totals_and_replace_the_old_ones(copy):
    assert len(nrmdo.train(resume=copy).metrics) == 3
    assert len(nrmdo.train(resume=copy, iterations=2).metrics) == 3
    run = nrmdo.train(resume=copy, episodes=nrmdo.load(copy).metrics[-1]["episodes"] + 1)
    assert len(run.metrics) == 4
    assert run.metrics[3]["seconds"] > run.metrics[2]["seconds"]


def test_resume_takes_the_same_settings_again_but_no_others(copy):
    assert len(quick_train(copy, resume=copy, iterations=4).metrics) == 4
    before = contents(copy)
    with pytest.raises(UsageError, match="started with seed=0, which cannot become 5"):
        nrmdo.train(resume=copy, seed=5)
    assert contents(copy) == before


def test_runs_without_out_get_folders_of_their_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = [str(quick_train(None, iterations=1).path) for _ in range(2)]
    assert paths == ["runs/sp_psro_kuhn_poker_seed0", "runs/sp_psro_kuhn_poker_seed0_2"]


def test_tensorboard_shows_the_metrics_once_each_after_a_resume(copy):
    records = nrmdo.train(resume=copy, iterations=5).metrics
    events = board(copy)
    points = events.Scalars("exploitability")
    assert [point.step for point in points] == [record["episodes"] for record in records]
    assert [p.value for p in points] == pytest.approx([r["exploitability"] for r in records])
    for tag in ("oracle_loss/seat_0", "distill_loss/seat_1", "steps_per_second"):
        assert all(point.value > 0 for point in events.Scalars(tag))
    bars = events.Histograms("meta_strategy/seat_1")[-1].histogram_value.bucket
    assert bars == records[-1]["meta_strategy"][1]


def test_a_game_without_a_tree_reports_no_exact_figure_and_still_opens_in_openspiel(tmp_path):
    live = quick_train(tmp_path / "live", settings={"max_histories": 0}, iterations=2)
    watched = quick_train(tmp_path / "watched", settings={"simulator": "live"}, iterations=2)
    assert not {"nash_conv", "exploitability"} & set(live.metrics[-1])
    expected = watched.metrics[-1]["nash_conv"]
    assert exploitability.nash_conv(*live.to_openspiel()) == pytest.approx(expected, abs=1e-6)


def test_a_run_holds_no_pickle(kuhn_run):
    names = [path for path in contents(kuhn_run.path) if "tfevents" not in path.name]
    assert {path.suffix for path in names} <= {".json", ".jsonl", ".safetensors", ""}


def test_a_run_notices_that_its_game_file_was_edited(tmp_path):
    text = 'EFG 2 R "" { "A" "B" } ""\np "" 1 1 "x" { "a" "b" } 0\nt "" 1 "" { 1.0, -1.0 }\n'
    (tmp_path / "g.efg").write_text(text + 't "" 2 "" { 0.0, 0.0 }\n')
    run = nrmdo.train("cfr", f"efg_game(filename={tmp_path / 'g.efg'})", out=tmp_path / "run")
    (tmp_path / "g.efg").write_text(text + 't "" 2 "" { 3.0, -3.0 }\n')
    with pytest.raises(UsageError, match="has changed"):
        nrmdo.load(run.path).to_openspiel()
    with pytest.raises(UsageError, match="has changed"):
        nrmdo.train(resume=run.path)


def test_a_baseline_stops_at_the_update_that_reaches_its_nodes(tmp_path):
    run = nrmdo.train("cfr_plus", "kuhn_poker", out=tmp_path, settings={"nodes": 1001 * 2 * 58})
    assert run.metrics[-1]["iteration"] == 1001


def test_a_setting_without_effect_is_pointed_out(tmp_path, caplog):
    quick_train(tmp_path / "run", "apsro", settings={"psro": {"keep_best": True}}, iterations=1)
    assert "psro.keep_best has no effect" in caplog.text
