"""A limit that shortens a buffer, or that SOAP meets, is told."""

import pytest

from nrmdo.learners.capacities import capacity_notes
from tests.builders import TINY, context_for, make_config, memory_of, quick_train


def notes(algo, simulator="auto", **settings):
    config = make_config(algo=algo, **settings)
    return list(capacity_notes(context_for("kuhn_poker", simulator), config))


def test_buffer_megabytes_cuts_the_buffers_and_the_run_says_so(tmp_path, caplog):
    # A live decision of Kuhn poker takes 46 bytes: 11 features of 4, and 2 actions.
    settings = TINY | {"simulator": "live", "buffer_megabytes": 0.00046, "nfsp.anticipatory": 0.9}
    memory = memory_of(quick_train(tmp_path, "nfsp", settings=settings, iterations=1))
    for buffer in ("reservoir", "learner/replay"):
        assert memory[f"game_0/seat_0/{buffer}/features"].shape == (10, 11)
    assert "nfsp.reservoir_size=400 is cut to 10 decisions" in caplog.text
    assert "nfsp.replay_size=400000 is cut to 10 decisions" in caplog.text
    assert "ddqn.replay_size" not in caplog.text


@pytest.mark.parametrize(
    ("algo", "simulator", "megabytes", "keys"),
    [
        ("nfsp", "live", 46, []),
        ("nfsp", "live", 45, ["nfsp.reservoir_size"]),
        ("nfsp", "auto", 4, []),  # A compiled game keeps a number for each decision.
        ("psro", "live", 1, ["ddqn.replay_size"]),
        ("neural_regret", "live", 1, []),
    ],
)
def test_only_a_buffer_that_is_in_use_and_cut_gets_a_note(algo, simulator, megabytes, keys):
    found = notes(algo, simulator, buffer_megabytes=megabytes)
    assert [note.partition("=")[0] for note in found] == keys


def test_soap_says_when_a_layer_is_too_wide_for_it():
    (note,) = notes("nrmdo", **{"neural_regret.hidden": [16, 400]})
    assert "neural_regret has 401 inputs" in note and "at most 400" in note
    assert not notes("nrmdo", **{"neural_regret.hidden": [16, 399]})
    assert not notes("nrmdo", **{"neural_regret.hidden": [400], "neural_regret.optimizer": "adam"})
