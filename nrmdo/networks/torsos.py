"""A user's own `torch.nn.Module`, in place of a network's hidden layers."""

from collections.abc import Callable

import torch
from torch import nn

from nrmdo.errors import UsageError

Body = Callable[[int], nn.Module]  # from the number of features to a new module


def made_body(make: Body, features: int) -> tuple[nn.Module, int]:
    """The module, and the width of what it gives."""
    if isinstance(make, nn.Module):
        raise UsageError(
            "The network must be a class or a function that makes a module from the number of "
            "features, not a module: each member needs one of its own."
        )
    wanted = f"a torch.nn.Module from [batch, {features}] to [batch, any width]"
    try:
        # Never in training mode: with dropout or batch statistics, a member's action would
        # depend on chance, or on the rest of its batch.
        module = make(features).eval()
        for part in module.modules():
            if isinstance(part, nn.RNNBase):  # cuDNN has a backward pass only in training mode
                part.train().dropout = 0.0
        with torch.no_grad():
            shape = list(module(torch.zeros(3, features)).shape)
    except UsageError:
        raise
    except Exception as error:
        raise UsageError(
            f"network({features}) must make {wanted}, but raised {type(error).__name__}: {error}"
        ) from error
    if len(shape) != 2 or shape[0] != 3:
        raise UsageError(f"network({features}) must make {wanted}, but 3 rows gave {shape}.")
    return module, shape[1]
