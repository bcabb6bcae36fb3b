"""A policy from one of our `.pt2` exports.

Such a program computes every member and then picks one by its `draw`. To judge the mixture we cut
it into one program for each member, and read the weights off the comparison with `draw`.
"""

import hashlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box
from torch import fx

from nrmdo.arrays import SEATS, Bools, Floats, PerSeat
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import tabulated
from nrmdo.evaluation.external.functions import FunctionMember
from nrmdo.games.game import Game
from nrmdo.games.spaces import in_space, width
from nrmdo.policies.policy import Mixture
from nrmdo.rollouts.context import GameContext

_ATEN = torch.ops.aten
GAME_FILE = "nrmdo_game"  # The name under which an exported program holds its game's digest.


def game_digest(game: Game) -> str:
    return hashlib.sha256(game.identity.encode()).hexdigest()


def program_profile(path: Path, trust_code: bool, context: GameContext) -> PerSeat[Mixture]:
    if not trust_code:  # torch.export.load unpickles weights, constants and example inputs
        raise UsageError(
            f"Loading {path} can run code that the file holds. If you trust where it came from, "
            "add --trust-code (trust_code=True)."
        )
    extras = {GAME_FILE: ""}
    try:
        with path.open("rb") as file:
            module = torch.export.load(file, extra_files=extras).module()
    except Exception as error:
        raise UsageError(f"torch {torch.__version__} cannot load {path}: {error!s:.200}") from error
    inputs = [node for node in module.graph.nodes if node.op == "placeholder"]
    comparisons = [node for node in module.graph.nodes if node.target == _ATEN.ge.Tensor]
    comparisons = [node for node in comparisons if inputs[-1] in node.args[0].all_input_nodes]
    if len(inputs) != 4 or len(comparisons) != 2:
        raise UsageError(f"{path} is not from `nrmdo export`. Pass your own network as a function.")
    game = context.game
    sizes = [node.meta["val"].shape[1] for node in inputs[:2]]
    fits = sizes == [game.feature_count, max(map(width, game.spaces))]
    if not fits or extras[GAME_FILE] not in ("", game_digest(game)):
        raise UsageError(f"{path} was exported for another game than {game.name}.")

    def mixture(seat: int) -> Mixture:
        edges = _part(module, comparisons[seat].args[1])(*[None] * 4).double().numpy().clip(0, 1)
        functions = [
            partial(_call, _part(module, own), context) for own in _members(comparisons[seat])
        ]
        members = (FunctionMember(own, str(path), context, seat) for own in functions)
        return Mixture(
            tuple(tabulated(context, seat, m) for m in members), np.diff(edges, prepend=0)
        )

    return tuple(map(mixture, SEATS))


def _members(node: fx.Node) -> Any:
    """The first stack after the comparison holds each member's result."""
    while node.target != _ATEN.stack.default:
        node = node.next
    return node.args[0]


def _part(module: fx.GraphModule, result: fx.Node) -> fx.GraphModule:
    """With the same inputs, and only what `result` needs."""
    needed, pending = {result}, [result]
    while pending:
        pending += (new := set(pending.pop().all_input_nodes) - needed)
        needed |= new
    graph, copies = fx.Graph(), dict[fx.Node, fx.Node]()
    for node in module.graph.nodes:
        if node in needed or node.op == "placeholder":
            copies[node] = graph.node_copy(node, copies.__getitem__)
    graph.output(copies[result])
    return fx.GraphModule(module, graph)


def _call(
    member: fx.GraphModule, context: GameContext, features: Floats, legal: Bools, seat: int
) -> Any:
    seats = torch.full((len(legal),), seat)
    with torch.no_grad():
        result = member(torch.from_numpy(features), torch.from_numpy(legal), seats, seats.float())
    space = context.game.spaces[seat]
    return in_space(space, result.numpy()) if isinstance(space, Box) else result
