"""One pass through each main path. `make test-floors` runs this at the oldest dependencies."""

import json
import zipfile

import numpy as np
import pytest
import torch
from tensorboard import default, program
from werkzeug.test import Client

import nrmdo
from tests.builders import openspiel_nash_conv, output_of, quick_train

_XML = "http://schemas.openxmlformats.org"
_LINKS = f"{_XML}/officeDocument/2006/relationships"


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NRMDO_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize("algo", ["nrmdo", "nxdo", "sp_psro"])
def test_a_neural_run_opens_resumes_reports_and_exports(algo, capsys):
    quick_train("run", algo, iterations=2)
    run = nrmdo.train(resume="run", iterations=3)
    theirs = openspiel_nash_conv(*nrmdo.load("run").to_openspiel())
    assert run.metrics[-1]["nash_conv"] == pytest.approx(theirs, abs=1e-6)
    assert run.to_gymnasium(0).action_space.sample(np.array([False, True])) == 1
    output_of(capsys, "report", "run")
    output_of(capsys, "export", "run", "--out", "policy.pt2")
    inputs = torch.eye(11)[:3], torch.ones(3, 2, dtype=bool), torch.tensor([0, 1, 0]), torch.rand(3)
    chances = torch.export.load("policy.pt2").module()(*inputs)
    assert chances.sum(1).tolist() == pytest.approx([1] * 3)


@pytest.mark.parametrize("algo", ["lp", "xdo", "pcfr_plus"])
def test_exact_methods_with_and_without_a_tree(algo, capsys):
    settings = {} if algo == "lp" else {"max_histories": 0, "exact.tolerance": 0.001}
    game = "dark_hex(board_size=2,gameversion=adh)"
    nrmdo.train(algo, game, out="run", iterations=50, settings=settings)
    result = json.loads(output_of(capsys, "evaluate", "run", "--json", "--approx", "--steps", 2000))
    assert result["exploitability"] < 0.01 and result["value"] == pytest.approx(0.5, abs=0.01)


def test_a_workbook_and_a_code_page(tmp_path):
    def links(kind, target):
        link = f'<Relationship Id="r" Type="{_LINKS}/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{_XML}/package/2006/relationships">{link}</Relationships>'

    rows = "".join(f"<row><c><v>{a}</v></c><c><v>{b}</v></c></row>" for a, b in ((2, -1), (-1, 1)))
    sheets = '<sheets><sheet name="s" sheetId="1" r:id="r"/></sheets>'
    with zipfile.ZipFile("m.xlsx", "w") as book:
        book.writestr("_rels/.rels", links("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{_LINKS}">{sheets}</workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", links("worksheet", "worksheets/s.xml"))
        book.writestr(
            "xl/worksheets/s.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        )
    (tmp_path / "m.csv").write_bytes("Камень;2;-1\nЩит;-1;1".encode("cp1251"))
    for file in ("m.xlsx", "m.csv"):
        assert nrmdo.train("lp", file).metrics[-1]["value"] == pytest.approx(0.2)


def test_workers_play_an_environment(tmp_path):
    settings = {"response.steps": 300, "payoff.episodes": 5}
    run = quick_train(
        "run", "psro", "classic/rps-v2(max_cycles=2)", settings, iterations=1, workers=2
    )
    assert run.metrics[-1]["population_size"] == [2, 2]


def test_tensorboard_starts_and_serves_a_runs_curve():
    class Server(program.TensorBoardServer):
        """Takes the application, and opens no port."""

        def __init__(self, application, flags):
            Server.client = Client(application)

        serve_forever = get_url = lambda self: None

    run = nrmdo.train("cfr", "kuhn_poker", out="run", iterations=3)
    board = program.TensorBoard(default.get_plugins(), server_class=Server)
    board.configure(logdir="run", load_fast="false", reload_task="blocking", reload_interval=0)
    board.launch()
    query = {"run": ".", "tag": "1_exploitability/by_nodes"}
    points = Server.client.get("/data/plugin/scalars/scalars", query_string=query).json
    assert [point[1:] for point in points] == [
        [record["nodes"], pytest.approx(record["exploitability"])] for record in run.metrics
    ]
