import json
import subprocess
import sys

import numpy as np
import pytest
import torch

from nrmdo.exports.program import PortableProfile
from nrmdo.policies.observations import KeyedObservations, RawObservations
from nrmdo.runs.storage.saved import SavedRun
from tests.builders import (
    context_for,
    iterations,
    output_of,
    quick_train,
)


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_is_the_policy_that_openspiel_gets(kuhn_run, tmp_path, capsys):
    output_of(capsys, "export", kuhn_run.path, "--out", "p.json")
    entries = json.loads((tmp_path / "p.json").read_text())["infosets"]
    table = {entry["infoset"]: [a["probability"] for a in entry["actions"]] for entry in entries}
    theirs = kuhn_run.to_openspiel()[1].to_tabular()
    assert len(table) == 12
    assert table == {key: pytest.approx(theirs.policy_for_key(key).tolist()) for key in table}


@pytest.mark.parametrize("algo", ["sp_psro", "nxdo", "nrmdo"])
def test_the_torch_form_plays_as_each_member_does(algo):
    profile, context = iterations(2, algo, "leduc_poker")[-1].profile, context_for("leduc_poker")
    module = PortableProfile(profile, context.game.spaces)
    for seat, mixture in enumerate(profile):
        seen = KeyedObservations.everywhere(context.tree.views[seat])
        given = torch.tensor(seen.features), torch.tensor(seen.legal), torch.full((468,), seat)
        draws = mixture.weights.cumsum() - mixture.weights / 2
        for member, weight, draw in zip(mixture.members, mixture.weights, draws, strict=True):
            if weight:
                chances = module(*given, torch.full((468,), draw)).detach().numpy()
                assert chances == pytest.approx(member.probabilities(seen), abs=1e-3)


@pytest.mark.parametrize("algo", ["nfsp", "nxdo"])
def test_the_torch_form_draws_continuous_actions_as_the_policy_does(algo, rng):
    profile, count = iterations(2, algo, "loss_game")[-1].profile, 20_000
    seen = RawObservations(np.full((count, 3), 2, np.float32), np.ones((count, 2), bool))
    module = PortableProfile(profile, context_for("loss_game").game.spaces)
    given = torch.tensor(seen.features), torch.tensor(seen.legal), *torch.zeros(2, count)
    theirs, ours = (
        module(*given).detach().numpy(),
        profile[0].members[0].sample(seen, rng).clip(-1, 1),
    )
    for moment in (np.mean, np.std):
        assert moment(theirs, axis=0) == pytest.approx(moment(ours, axis=0), abs=0.03)


def test_plain_torch_runs_the_exported_file(capsys):
    run = quick_train(
        "run", "nrmdo", "connect_four", {"approx.period": 0, "nrmdo.first_members": 2}, iterations=1
    )
    assert "run.pt2" in output_of(capsys, "export", run.path)
    script = """import sys, torch
sys.modules["nrmdo"] = None
policy = torch.export.load("run.pt2").module()
given = torch.ones(1, 126), torch.ones(1, 7) > 0, torch.tensor([1]), torch.zeros(1)
print(policy(*given).tolist())"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    seen = RawObservations(np.ones((1, 126), np.float32), np.ones((1, 7), bool))
    expected = SavedRun(run.path).profile[1].members[0].probabilities(seen)
    assert np.array(json.loads(printed)) == pytest.approx(expected, abs=1e-4)
