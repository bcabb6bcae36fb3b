"""From a folder of runs to rows for pandas, and to a paper's figure."""

import shlex
import shutil
from pathlib import Path

import pandas
import pytest

import nrmdo
from nrmdo.cli import main
from nrmdo.reports import rendering
from nrmdo.reports.labels import _telling_keys
from tests.test_docs import blocks


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Two experiments of one algorithm, with two seeds each, and a run of another."""
    folder = tmp_path_factory.mktemp("sweep")
    for alpha in (2, 10):
        flags = {"settings": {"dcfr.alpha": alpha}, "out": folder / f"alpha{alpha}"}
        nrmdo.train("dcfr", "kuhn_poker", seeds=[10, 2], iterations=4, **flags)
    nrmdo.train("cfr", "kuhn_poker", iterations=3, out=folder / "cfr")
    return folder


@pytest.fixture
def plotted(tmp_path, monkeypatch):
    """Returns a function that gives the figures of a PDF report, without rendering them."""
    monkeypatch.chdir(tmp_path)

    def figures(runs, **options):
        found = []
        monkeypatch.setattr(rendering, "pdf_of", lambda pages: found.extend(pages) or b"")
        nrmdo.report(runs, "figure.pdf", **options).unlink()
        return found

    return figures


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_folder_loads_as_a_list_in_the_order_of_its_numbers(sweep):
    found = [run.path.relative_to(sweep).as_posix() for run in nrmdo.load(sweep)]
    assert found == ["alpha2/seed2", "alpha2/seed10", "alpha10/seed2", "alpha10/seed10", "cfr"]
    for early in (nrmdo.load(f"{sweep}/alpha2@3"), nrmdo.load(sweep / "alpha2", iteration=3)):
        assert [len(run.metrics) for run in early] == [3, 3]
    assert isinstance(nrmdo.load(sweep / "cfr"), nrmdo.Run)


def test_a_run_that_has_saved_nothing_is_left_out_with_a_note(sweep, tmp_path, caplog):
    folder = shutil.copytree(sweep / "alpha2", tmp_path / "seeds")
    shutil.rmtree(folder / "seed2" / "checkpoints")
    (folder / "seed2" / "metrics.jsonl").unlink()
    assert [run.config["seed"] for run in nrmdo.load(folder)] == [10]
    assert {row["seed"] for row in nrmdo.records(folder)} == {10}
    assert caplog.text.count("seed2 has no finished iteration") == 2
    shutil.rmtree(folder / "seed10")
    with pytest.raises(nrmdo.UsageError, match="no finished iteration"):
        nrmdo.load(folder)


def test_records_are_flat_and_group_by_experiment(sweep, kuhn_run):
    rows = nrmdo.records([sweep, kuhn_run])
    assert all(isinstance(v, str | int | float | None) for row in rows for v in row.values())
    table = pandas.DataFrame(rows)
    assert table.groupby("label", sort=False).size().to_dict() == {
        "dcfr, dcfr.alpha=2.0": 8, "dcfr, dcfr.alpha=10.0": 8, "cfr": 3, "sp_psro": 3,
    }  # fmt: skip
    last, record = rows[-1], kuhn_run.metrics[-1]
    assert last["run"] == str(kuhn_run.path) and last["ddqn.hidden"] == "[16]"
    assert (last["episodes"], last["limit.episodes"]) == (record["episodes"], None)
    assert last["population_size/seat_1"] == record["population_size"][1]
    assert all(last[f"diagnostics/{key}"] == v for key, v in record["diagnostics"].items())
    with pytest.raises(nrmdo.UsageError, match="Only a run has records"):
        nrmdo.records([kuhn_run, print])


def test_runs_on_different_games_never_share_a_label(tmp_path):
    for seed, game in enumerate(("kuhn_poker", [[1, 0], [0, 1]], [[2, 0], [0, 1]])):
        nrmdo.train("lp", game, seed=seed, out=tmp_path / str(seed))
    labels = [row["label"] for row in nrmdo.records(tmp_path)]
    assert labels[0] == "kuhn_poker: lp" and len(set(labels)) == 3


def test_a_legend_names_only_what_differs(sweep, plotted):
    (figure,) = plotted([sweep / "alpha2", sweep / "alpha10"])
    assert legend(figure) == ["dcfr.alpha=2.0", "dcfr.alpha=10.0"]
    assert figure.legends[0].get_title().get_text() == "mean and range of 2 seeds"
    assert legend(*plotted([sweep / "alpha2", sweep / "cfr"])) == ["dcfr (2 seeds)", "cfr (1 seed)"]
    repeats = plotted([sweep / "alpha2", f"{sweep}/alpha2@2"])
    assert legend(*repeats) == ["dcfr, at iteration 4", "dcfr, at iteration 2"]


def test_of_many_settings_a_label_names_those_that_tell_the_runs_apart():
    presets = [dict.fromkeys("abcd", n // 2) | {"e": n % 2} for n in range(4)]
    assert _telling_keys(presets) == (["a", "e"], True)


def test_labels_name_the_curves_but_never_merge_two_experiments(sweep, plotted):
    runs = [sweep / "alpha2", sweep / "alpha10"]
    assert legend(*plotted(runs, labels=["low", "$high"])) == ["low", "$high"]
    assert legend(*plotted(runs, labels=["x", "x"])) == ["x, dcfr.alpha=2.0", "x, dcfr.alpha=10.0"]


def test_the_x_axis_is_chosen_and_a_run_without_it_is_named(sweep, kuhn_run, plotted, caplog):
    (figure,) = plotted([sweep / "cfr", kuhn_run], x_axis=["iterations", "steps"])
    for axes, key in zip(figure.axes, ("iteration", "steps"), strict=True):
        x, y = axes.lines[-1].get_data()
        assert [*zip(x, y, strict=True)] == [
            (r[key], r["exploitability"]) for r in kuhn_run.metrics
        ]
    assert legend(*plotted([sweep / "cfr", kuhn_run], x_axis="episodes")) == ["sp_psro"]
    assert "cfr has no curve, since it counts no episodes" in caplog.text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--labels a b", "one label for each run or folder that you name: 1, not 2"),
        ("cfr --labels a b", "has two labels"),
        ("--x-axis iteration", "Did you mean 'iterations'"),
        ("--x-axis episodes", "None of these runs counts episodes"),
        ("--out plot.png", "add --figures png"),
        ("bot:random --out plot.pdf", "A PDF has only the curves"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(flags, cause, sweep, monkeypatch, capsys):
    monkeypatch.chdir(sweep)
    assert main(["report", "cfr", *flags.split()]) == 2
    assert cause in capsys.readouterr().err and len(list(sweep.iterdir())) == 3


def test_a_pdf_has_fonts_that_a_conference_takes(sweep, tmp_path):
    flags = "--labels", "CFR", "--x-axis", "iterations", "--figures", "pdf"
    assert main(["report", str(sweep / "cfr"), "--out", str(tmp_path / "a.pdf"), *flags]) == 0
    for file in (tmp_path / "a.pdf", tmp_path / "a_figures" / "01_kuhn_poker_exploitability.pdf"):
        content = file.read_bytes()
        assert content.startswith(b"%PDF") and b"/FontFile2" in content and b"/Type3" not in content


def test_the_page_on_reports_runs_as_written(plotted, capsys):
    for language, _, text in blocks("reports.md"):
        if language == "python":
            exec(text.replace("== 300", "== 2"), {})
        for line in text.replace(" 300", " 2").splitlines():
            if line.startswith("nrmdo "):
                assert main(shlex.split(line)[1:]) == 0
    assert "\nmccfr.sampling=outcome " in capsys.readouterr().out
    Path("figure.pdf").unlink()
    assert legend(*plotted("sweep")) == ["mccfr.sampling=external", "mccfr.sampling=outcome"]
