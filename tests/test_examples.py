"""Each example runs, and prints what its docstring says."""

import re
import runpy
import textwrap

import pytest

from tests.builders import ROOT

NUMBER = r"\d+\.\d+"
LEARNED = (
    "judge_stable_baselines",
    "mean_start",
    "new_algorithm",
)  # whose digits vary with the processor


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_prints_what_it_says(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    about = runpy.run_path(str(path), run_name="__main__")["__doc__"]
    said = textwrap.dedent(re.split(r"in about \d+ seconds:\n\n", about)[1])
    printed = capsys.readouterr().out
    assert re.sub(NUMBER, "", printed) == re.sub(NUMBER, "", said)
    ours, theirs = ([float(n) for n in re.findall(NUMBER, text)] for text in (printed, said))
    assert ours == pytest.approx(theirs, abs=0.15 if path.stem in LEARNED else 0.011)
    assert len(path.read_text().splitlines()) < 40
