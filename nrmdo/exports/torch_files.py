"""Saves a neural policy as a `.pt2` program or as an ONNX model. Both come from one trace."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch.export import ExportedProgram

from nrmdo.config.encoding import PLAIN, Encoding
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.programs import ENCODING_FILE, extra_files
from nrmdo.exports.network_stack import traced
from nrmdo.exports.program import ProfileProgram
from nrmdo.games.encoded import encoded
from nrmdo.games.game import Game
from nrmdo.games.spaces import width
from nrmdo.policies.policy import Profile

_INPUTS = ("features", "legal", "seat", "draw")


class TracedPolicy:
    """A profile that torch has traced, ready to be saved once in each format."""

    def __init__(self, profile: Profile, game: Game, encoding: Encoding = PLAIN) -> None:
        with _exporting("tracing"):
            module = ProfileProgram(profile, game.spaces)
            self._program = _program(module, encoded(game, encoding))
        self._extras = extra_files(game, module.thresholds, encoding, profile)

    def as_pt2(self) -> bytes:
        with _exporting("saving"):
            torch.export.save(self._program, content := io.BytesIO(), extra_files=self._extras)
        return content.getvalue()

    def as_onnx(self) -> bytes:
        with _exporting("converting"):
            model = torch.onnx.export(
                self._program,
                dynamo=True,
                input_names=_INPUTS,
                output_names=["policy"],
                dynamic_shapes={name: {0: "batch"} for name in _INPUTS},
                verbose=False,
            )
            assert model is not None  # as it is only without `dynamo`
            for graph in model.model.graphs():  # ONNX Runtime would warn of each unused constant
                for name, constant in list(graph.initializers.items()):
                    if not (constant.uses() or constant.is_graph_output()):
                        del graph.initializers[name]
            model.model.metadata_props[ENCODING_FILE] = self._extras[ENCODING_FILE]
            return model.model_proto.SerializeToString()


def _program(module: ProfileProgram, game: Game) -> ExportedProgram:
    features = torch.zeros(3, game.feature_count, dtype=torch.float32)
    legal = torch.ones(3, max(map(width, game.spaces)), dtype=torch.bool)
    seat, draw = torch.zeros(3, dtype=torch.int64), torch.zeros(3, dtype=torch.float32)
    program, symbols = traced(module.eval(), features, legal, seat, draw), set()
    for part in program.graph_module.modules():
        for node in part.graph.nodes:
            node.meta.pop("stack_trace", None)  # it would name the folders of this machine
            symbols |= set(node.meta.get("unbacked_bindings") or ())
    # Loading would warn of each size that tracing a loop named and then dropped.
    for symbol in [s for s in program.range_constraints if str(s)[0] == "u" and s not in symbols]:
        del program.range_constraints[symbol]
    return program


@contextmanager
def _exporting(stage: str) -> Iterator[None]:
    """Silences torch's notes about its own internals, and turns its failures into a message."""
    logger = logging.getLogger("torch.onnx")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"), torch.inference_mode(False), torch.no_grad():
            yield
    except UsageError:
        raise
    except Exception as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        raise UsageError(
            f"torch {torch.__version__} failed at {stage} this policy: {cause!s:.300}\n"
            "A network of your own must not branch on its input's values. If you passed none, "
            "upgrade torch."
        ) from error
    finally:
        logger.setLevel(level)
