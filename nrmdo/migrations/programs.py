"""Reads the `.pt2` exports of earlier releases, which do not list their mixtures.

Such a program computes every member, and then picks one by comparing `draw` with thresholds. This
module cuts it into one program for each member, and reads the thresholds off that comparison.
"""

from typing import Any

import torch
from torch import fx

_ATEN = torch.ops.aten


def split_into_members(module: fx.GraphModule) -> list[tuple[list[float], list[fx.GraphModule]]]:
    """Returns each seat's thresholds and members. A member takes the program's four inputs."""
    draw = [node for node in module.graph.nodes if node.op == "placeholder"][-1]
    mixtures = []
    for node in module.graph.nodes:
        if node.target == _ATEN.ge.Tensor and draw in node.args[0].all_input_nodes:
            thresholds = _part(module, node.args[1])(*[None] * 4).tolist()
            mixtures.append((thresholds, [_part(module, end) for end in _member_results(node)]))
    return mixtures


def _member_results(node: fx.Node) -> Any:
    """Returns the members' results, which the first stack after the comparison holds."""
    while node.target != _ATEN.stack.default:
        node = node.next
    return node.args[0]


def _part(module: fx.GraphModule, result: fx.Node) -> fx.GraphModule:
    """Returns a module with the same inputs that computes only `result`."""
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
