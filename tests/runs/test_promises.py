"""What a release has promised: its public names, and that its runs open in every later one."""

import inspect
import re
import shutil

import pytest

import nrmdo
from nrmdo.cli import main
from tests.builders import ROOT, openspiel_nash_conv

SAVED = sorted(ROOT.glob("tests/saved_runs/*/*"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_released_run_opens_with_its_policy_intact_and_resumes(path, tmp_path):
    run = nrmdo.load(shutil.copytree(path, tmp_path / "run"))
    reported = run.metrics[-1]
    assert openspiel_nash_conv(*run.to_openspiel()) == pytest.approx(
        reported["nash_conv"], abs=1e-6
    )
    resumed = nrmdo.train(resume=run.path, iterations=reported["iteration"] + 1)
    assert resumed.metrics[:-1] == run.metrics


def test_public_names():
    assert len(SAVED) >= 5
    assert {"Run", "TrainingError", "UsageError", "load", "train"} <= set(nrmdo.__all__)
    assert {"path", "config", "metrics", "to_openspiel"} <= set(dir(nrmdo.Run))
    keywords = "seed out config settings iterations episodes minutes workers device resume"
    parameters = list(inspect.signature(nrmdo.train).parameters)
    assert parameters[:2] == ["algo", "game"] and set(keywords.split()) <= set(parameters)


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        (
            "train",
            "algo game seed out config set iterations episodes minutes workers device resume",
        ),
        ("evaluate", "json episodes seed"),
    ],
)
def test_public_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(re.findall(r"\[--(\w+)", capsys.readouterr().out))


def test_the_guides_python_example_prints_the_same_figure_twice(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/guide.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    ours, openspiels = map(float, capsys.readouterr().out.split())
    assert ours == pytest.approx(openspiels)
