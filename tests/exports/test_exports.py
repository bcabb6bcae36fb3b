import gzip
import io
import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import onnxruntime
import pytest
import torch
from gymnasium.spaces import Box, Discrete

import nrmdo
from nrmdo.exports.program import ProfileProgram
from nrmdo.exports.torch_files import TracedPolicy
from nrmdo.games.spaces import in_space
from nrmdo.networks.network import Architecture, Network
from nrmdo.policies.delegates import MaskedPolicy, MetaActionPolicy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import KeyedObservations, RawObservations
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.runs.storage.saved import SavedRun
from tests.builders import ROOT, context_for, iterations, output_of, quick_train
from tests.own_code import Awkward

FEATURES = 8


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


def network(rng, outputs, head, hidden=(6,), user=None):
    torso = {"kind": "user"} if user else {"kind": "mlp", "hidden": list(hidden)}
    built = Network(Architecture(FEATURES, outputs, torso, not user), rng, user)
    built.scale_outputs(4)
    return NetworkPolicy.of(built, head)


def mixture(*members, weights=None):
    return Mixture(members, np.array(weights or [1 / len(members)] * len(members)))


def both_exports(profile, spaces):
    """The `.pt2` program and the ONNX model, as functions of NumPy arrays."""
    game = SimpleNamespace(spaces=spaces, feature_count=FEATURES, identity="")
    traced = TracedPolicy(profile, game)
    program = torch.export.load(io.BytesIO(traced.as_pt2())).module()
    session = onnxruntime.InferenceSession(content := traced.as_onnx())
    names = [given.name for given in session.get_inputs()]
    assert names == ["features", "legal", "seat", "draw"] and str(ROOT).encode() not in content
    return (
        lambda *inputs: program(*map(torch.from_numpy, inputs)).numpy(),
        lambda *inputs: session.run(None, dict(zip(names, inputs, strict=True)))[0],
    )


def assert_plays_as(profile, spaces, exports, rng, rows=300):
    """On a batch that mixes seats and draws, on one row of it, and on none."""
    features = rng.normal(size=(rows, FEATURES)).astype(np.float32)
    seats, draws = rng.integers(2, size=rows), rng.random(rows, np.float32)
    expected = np.zeros((rows, max(space.n for space in spaces)))
    legal = expected > 0
    for seat, space in enumerate(spaces):
        allowed = rng.random((rows, space.n)) < 0.6
        allowed[np.arange(rows), rng.integers(space.n, size=rows)] = True
        drawn = np.searchsorted(profile[seat].weights.cumsum(), draws)
        for number, member in enumerate(profile[seat].members):
            here = (seats == seat) & (drawn == number)
            legal[here, : space.n] = allowed[here]
            observations = RawObservations(features[here], allowed[here])
            expected[here, : space.n] = member.probabilities(observations) if here.any() else 0
    for export in exports:
        for batch in (slice(None), slice(1), slice(0)):
            played = export(features[batch], legal[batch], seats[batch], draws[batch])
            assert played == pytest.approx(expected[batch], abs=1e-4)


def test_both_exports_play_mixtures_and_meta_actions_in_unequal_seats(rng, monkeypatch, capfd):
    monkeypatch.setattr("nrmdo.exports.program._MAX_ROWS", 16)
    few = [network(rng, 3, "greedy") for _ in range(3)]
    many = [network(rng, 5 + n % 2, "greedy") for n in range(5)]  # some have a value too
    first = mixture(
        *few[:2],
        Uniform(),
        few[2],
        weights=[0.4, 0, 0.2, 0.4],
    )
    second = mixture(
        MetaActionPolicy.of(network(rng, 2, "regret"), many[:1]),
        MetaActionPolicy.of(network(rng, 8, "regret"), many[1:]),
        MetaActionPolicy.of(network(rng, 6, "regret"), many[::-2]),
    )
    profile, spaces = (first, second), (Discrete(3), Discrete(5))
    assert_plays_as(profile, spaces, both_exports(profile, spaces), rng)
    assert capfd.readouterr() == ("", "")


class Layered(torch.nn.Module):
    def __init__(self, features):
        super().__init__()
        self.convolution, self.memory = torch.nn.Conv1d(2, 3, 2), torch.nn.GRU(3, 4)
        self.awkward, self.constant = Awkward(4), torch.rand(12)

    def forward(self, features):
        sequence = self.convolution(features.view(-1, 2, 4)).permute(2, 0, 1)
        return self.awkward(self.memory(sequence)[0][-1]) + self.constant


def test_both_exports_play_a_users_networks_under_a_mask(rng):
    members = [network(rng, 4, "greedy", user=Layered) for _ in range(3)]
    masked = mixture(*(MaskedPolicy.of(Uniform(), group) for group in (members[:1], members[1:])))
    profile, spaces = (masked, mixture(Uniform())), (Discrete(4),) * 2
    assert_plays_as(profile, spaces, both_exports(profile, spaces), rng)


def test_a_network_that_torch_cannot_trace_is_refused(rng):
    class Branching(torch.nn.Identity):
        def forward(self, features):
            return features if features.sum() > 0 else -features

    profile = (mixture(network(rng, 2, "softmax", user=Branching)),) * 2
    with pytest.raises(nrmdo.UsageError, match="must not branch"):
        both_exports(profile, (Discrete(2),) * 2)


def test_both_exports_draw_continuous_actions_as_the_policy_does(rng):
    # The exports draw with generators of their own. The tolerance is five standard errors.
    torch.manual_seed(0), onnxruntime.set_seed(0)
    spaces, rows = (Box(np.float32([-3, 0]), np.float32([1, 0.5])), Discrete(3)), 100_000
    points = [network(rng, 2, "mean") for _ in range(3)]
    members = (
        network(rng, 10, "gaussians"),
        MetaActionPolicy.of(network(rng, 2, "softmax"), points[:2]),
        MetaActionPolicy.of(network(rng, 3, "softmax"), points),
    )
    features, legal = np.full((rows, FEATURES), 0.5, np.float32), np.ones((rows, 3), bool)
    for export in both_exports((mixture(*members), mixture(Uniform())), spaces):
        for member, draw in zip(members, (0.1, 0.5, 0.9), strict=True):
            given = features, legal, np.zeros(rows, np.int64), np.full(rows, draw, np.float32)
            played = export(*given)
            sampled = member.sample(RawObservations(features, legal[:, :2]), rng)
            for moment in (np.mean, np.std):
                expected = [*moment(in_space(spaces[0], sampled), axis=0, dtype=float), 0]
                error = played.std(axis=0, dtype=float) * np.sqrt(2 / rows)
                assert (abs(moment(played, axis=0, dtype=float) - expected) <= 5 * error).all()
            assert played.std(axis=0).max() > 0.05 and (played != export(*given)).any()


def test_an_export_computes_only_the_member_that_was_drawn(rng):
    def operations(count):
        members = mixture(*(network(rng, 2, "softmax") for _ in range(count)))
        module = ProfileProgram((members, members), (Discrete(2),) * 2)
        given = torch.ones(1, FEATURES), torch.ones(1, 2) > 0, torch.ones(1), torch.rand(1)
        with torch.no_grad(), torch.profiler.profile() as profiler:
            module(*given)
        return sum(event.name == "aten::linear" for event in profiler.events())

    assert operations(32) == operations(1) == 2


@pytest.mark.parametrize("algo", ["sp_psro", "nxdo", "nrmdo"])
def test_the_torch_module_plays_as_each_member_of_a_run_does(algo):
    profile, context = iterations(2, algo, "leduc_poker")[-1].profile, context_for("leduc_poker")
    module = ProfileProgram(profile, context.game.spaces)
    for seat, output in enumerate(profile):
        seen = KeyedObservations.everywhere(context.tree.views[seat])
        given = torch.tensor(seen.features), torch.tensor(seen.legal), torch.full((468,), seat)
        draws = output.weights.cumsum() - output.weights / 2
        for member, weight, draw in zip(output.members, output.weights, draws, strict=True):
            if weight:
                played = module(*given, torch.full((468,), draw)).numpy()
                assert played == pytest.approx(member.probabilities(seen), abs=1e-3)


def test_plain_torch_runs_the_exported_file(capsys):
    settings = {"nrmdo.first_members": 2}
    run = quick_train("run", "nrmdo", "connect_four", settings, iterations=1)
    assert "run.pt2" in output_of(capsys, "export", run.path)
    script = """import sys, torch
sys.modules["nrmdo"] = None
policy = torch.export.load("run.pt2").module()
given = torch.ones(1, 126), torch.ones(1, 7) > 0, torch.tensor([1]), torch.zeros(1)
print(policy(*given).tolist())"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    seen = RawObservations(np.ones((1, 126), np.float32), np.ones((1, 7), bool))
    expected = SavedRun(run.path).profile[1].members[0].probabilities(seen)
    assert np.array(json.loads(finished.stdout)) == pytest.approx(expected, abs=1e-4)
    assert not finished.stderr


def test_the_onnx_example_needs_neither_nrmdo_nor_torch(kuhn_run, capsys):
    output_of(capsys, "export", kuhn_run.path, "--out", "policy.onnx")
    script = f"""import runpy, sys
sys.modules["nrmdo"] = sys.modules["torch"] = None
runpy.run_path({str(ROOT / "examples" / "onnx" / "play_kuhn.py")!r})"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    bets = {row["infoset"]: row["probability"] for row in kuhn_run.strategy() if row["action"]}
    shares = [float(line.split()[-1]) for line in printed.splitlines()]
    assert shares == pytest.approx([bets[card] for card in "012"], abs=0.02)


def test_an_onnx_export_names_the_extra_that_it_needs(kuhn_run, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "onnxscript", None)
    with pytest.raises(nrmdo.UsageError, match=r'pip install "\.\[onnx\]"'):
        kuhn_run.export("policy.onnx")
    assert not (tmp_path / "policy.onnx").exists()


def test_an_export_of_an_earlier_release_is_still_judged(tmp_path):
    """It has two members a seat. The run that it came from logged these results."""
    with gzip.open(ROOT / "tests" / "exports" / "unrolled_kuhn_poker.pt2.gz") as packed:
        (file := tmp_path / "old.pt2").write_bytes(packed.read())
    result = nrmdo.evaluate(file, "kuhn_poker", trust_code=True)
    assert (result["nash_conv"], result["value"]) == pytest.approx((1.8156339, -0.3687321))
