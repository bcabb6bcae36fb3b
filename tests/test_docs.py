"""The docs' examples, run as a reader would: top to bottom, in one folder."""

import re
import shlex
import sys

import pytest

import nrmdo
from nrmdo.cli import main
from tests.builders import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(r'```(\w+)(?: title="(.+?)")?\n(.*?)```', text, re.DOTALL)


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_the_examples_of_own_games_and_parts_run(tmp_path, capsys):
    for language, title, text in blocks("own_game.md"):
        if title:
            (tmp_path / title).write_text(text)
        elif language == "python":
            exec(text, {"__name__": "__main__"})
        else:
            for line in text.splitlines():
                assert main(shlex.split(line, comments=True)[1:]) == 0
    shown = capsys.readouterr().out
    assert "79.58" in shown and re.search(r"shoot left +0.3833", shown)
    values = [nrmdo.load(f"runs/{name}").metrics[-1]["value"] for name in ("inspection", "bluff")]
    assert values == pytest.approx([1 / 4, 1 / 3], abs=1e-3)
    assert len(nrmdo.load("runs/mine").metrics) == 3


def test_the_guides_python_examples_agree_with_openspiel(capsys):
    first, second = (text for language, _, text in blocks("guide.md") if language == "python")
    exec(first, {})
    ours, openspiels = map(float, capsys.readouterr().out.split())
    assert ours == pytest.approx(openspiels)
    assert main(["export", "runs/a", "--out", "policy.pt2"]) == 0
    exec(second, found := {})
    assert found["chances"].sum().item() == pytest.approx(1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
