"""The docs' examples, run as a reader would: top to bottom, in one folder."""

import io
import re
import shlex
import sys

import pytest

import nrmdo
from nrmdo.api import reference
from nrmdo.cli import main
from nrmdo.config.keys import GROUPS, KEYS
from tests.builders import ROOT, TINY, quick_flags

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(r'```(\w+)(?: title="(.+?)")?\n(.*?)```', text, re.DOTALL)


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_the_examples_of_own_games_and_parts_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("nrmdo.games.sources.THOROUGH_MOVES", 2000)
    for language, title, text in blocks("tables.md") + blocks("own_game.md"):
        if title:
            (tmp_path / title).write_text(text)
        elif language == "python":
            exec(text, {"__name__": "__main__"})
        else:
            for line in text.splitlines():
                assert main(shlex.split(line, comments=True)[1:]) == 0
    shown = capsys.readouterr().out
    assert "79.58" in shown and re.search(r"shoot left +0.3833", shown)
    assert [
        nrmdo.load(f"runs/{name}").metrics[-1]["value"] for name in ("chart", "pairs")
    ] == pytest.approx([0.5, 0.5])
    values = [nrmdo.load(f"runs/{name}").metrics[-1]["value"] for name in ("inspection", "bluff")]
    assert values == pytest.approx([1 / 4, 1 / 3], abs=1e-3)
    assert len(nrmdo.load("runs/mine").metrics) == 3


def shortened(line):
    """The arguments of a command of ours, with budgets for seconds."""
    line = re.sub(r"^make demo.*then: ", "", line)
    line = re.sub(r"^python (\w+)\.py", r"nrmdo \1", line)
    program, *arguments = shlex.split(line, comments=True)
    if program != "nrmdo":
        return None
    if "--resume" in arguments:
        return [*arguments, "--iterations", "6"]
    if arguments[0] == "train":
        return ["train", *quick_flags(settings=TINY)[4:], "--iterations", "5", *arguments[1:]]
    return [*arguments, "--steps", "1000"] if "--approx" in arguments else arguments


@pytest.mark.parametrize("page", ["../README.md", "guide.md"])
def test_the_commands_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    lines = "".join(text for language, _, text in blocks(page) if language == "sh").splitlines()
    for arguments in filter(None, map(shortened, lines)):
        assert main(arguments) == 0, arguments
    assert "<svg" in (html := (tmp_path / "report.html").read_text()) or "<img" in html


def test_the_python_page_runs_and_agrees_with_openspiel(capsys):
    found = {}
    for language, _, text in blocks("python.md"):
        if language == "python":
            exec(text, found)
        else:
            assert not any(main(shlex.split(line)[1:]) for line in text.splitlines())
    ours, openspiels = map(float, capsys.readouterr().out.split()[:2])
    assert ours == pytest.approx(openspiels) and len(found["run"].metrics) == 2
    assert found["probabilities"].sum().item() == pytest.approx(1)


def test_the_commands_on_populations_run():
    lines = next(text for language, _, text in blocks("populations.md") if language == "sh")
    for program, command, *arguments in (shlex.split(line, True) for line in lines.splitlines()):
        brief = [*quick_flags(settings=TINY)[4:], "--iterations", "3"] * (command == "train")
        assert program == "nrmdo" and main([command, *arguments, *brief]) == 0
    assert nrmdo.load("runs/b").metrics[0]["population_size"] == [6, 6]


def test_the_examples_of_variants_run():
    found = {}
    for _, _, text in blocks("extending.md"):
        exec(text, found)
    weights = found["run"].metrics[-1]["meta_strategy"][0]
    assert len(weights) == 3 and set(weights) <= {0, 0.5, 1}


def test_the_python_reference_is_that_of_the_docstrings():
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == reference.page()


@pytest.mark.parametrize(
    "page",
    ["psro.md", "xdo.md", "nxdo.md", "nrmdo.md", "baselines.md", "tuning.md", "populations.md"],
)
def test_a_page_names_only_settings_that_exist(page):
    named = re.findall(r"`(\w+\.\w+)[=`]", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    settings = {name for name in named if name.partition(".")[0] in GROUPS} - {"ppo.yaml"}
    assert settings and settings <= set(KEYS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
