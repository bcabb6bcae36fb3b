"""Runs any of several networks that share an architecture, with one traced graph for them all.

The weights are stacked, and an index picks those to use. The graph's size then does not grow with
the number of networks, and neither does the time of a call.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, fx, nn
from torch.export import ExportedProgram

from nrmdo.policies.network import NetworkPolicy


def traced(module: nn.Module, *batches: Tensor) -> ExportedProgram:
    """Traces `module(*batches)` for any batch size."""
    shapes = ({0: torch.export.Dim("batch", max=2**31)},) * len(batches)
    return torch.export.export(module, batches, dynamic_shapes=shapes, strict=False)


class NetworkStack(nn.Module):
    """Maps `count` indices and N observations to those networks' outputs [count, N, outputs]."""

    def __init__(self, policies: Sequence[NetworkPolicy], count: int = 1) -> None:
        super().__init__()
        first = policies[0]
        network = first.build().requires_grad_(False)
        inputs = [torch.zeros(3, first.architecture.inputs, dtype=torch.float32)]
        if network.torso.legal_width:
            inputs.append(torch.ones(3, network.torso.legal_width, dtype=torch.bool))
        program, self._input_count = traced(network, *inputs), len(inputs)
        # The traced graph takes the parameters, buffers and constants, and then those inputs.
        tensors = {**program.constants, **program.state_dict}
        self._is_perceptron = first.architecture.torso["kind"] == "mlp"
        for number, spec in enumerate(program.graph_signature.input_specs[: -len(inputs)]):
            tensor = tensors[spec.target].detach()
            # A torso's tables can be large, and are the same in all networks.
            owners = policies if self._is_perceptron or spec.target in first.arrays else [first]
            arrays = [policy.arrays.get(spec.target, tensor.numpy()) for policy in owners]
            stacked = torch.from_numpy(np.stack(arrays)).reshape(len(arrays), *tensor.shape)
            self.register_buffer(f"weights_{number}", stacked)
        self._graph, self._count = program.graph_module.graph, count  # a module would be saved

    def forward(self, indices: Tensor, features: Tensor, legal: Tensor) -> Tensor:
        inputs = (features, legal)[: self._input_count]
        weights = [
            stack.index_select(0, indices) if len(stack) > 1 or self._is_perceptron else stack
            for stack in self.buffers()
        ]
        module = self._graph.owning_module
        if self._is_perceptron and self._count > 1:
            weights = [stack[:, None] if stack.ndim == 2 else stack for stack in weights]
            return _AllAtOnce(module).run(*weights, *inputs)[0]
        sets = ([stack[n % len(stack)] for stack in weights] for n in range(self._count))
        return torch.stack([module.forward(*one_set, *inputs)[0] for one_set in sets])


class _AllAtOnce(fx.Interpreter):
    """Runs a perceptron's graph on weights that have a leading axis, with one entry per network.

    Its other operations broadcast as they are. torch.vmap would fix the batch size in the export.
    """

    def call_function(self, target: Any, args: Any, kwargs: Any) -> Any:
        if target == torch.ops.aten.layer_norm.default:  # Its gains are all 1, and its biases 0.
            return target(*args[:2])
        if target != torch.ops.aten.linear.default:
            return target(*args, **kwargs)
        inputs, weights, biases = args  # [networks, N, in], [networks, out, in], [networks, 1, out]
        return torch.baddbmm(biases, inputs.expand(len(weights), -1, -1), weights.transpose(1, 2))
