"""A stand-in for a GPU. The CPU does the arithmetic, and some storages are marked as CUDA's.

As CUDA does, it refuses a call that mixes devices. It also lists the calls at which the host would
wait for the device. It sees each call from Python to torch, and nothing of what happens inside one.
"""

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode

_CUDA = torch.device("cuda", 0)
# These return a Python value, check for errors, or have a result whose size depends on the data.
_WAITING = {"item", "tolist", "__bool__", "__float__", "__int__", "__index__", "equal", "allclose"}
_WAITING |= {"linalg_eigh", "linalg_svd", "linalg_inv", "linalg_cholesky", "linalg_solve"}
_WAITING |= {"nonzero", "argwhere", "masked_select", "unique", "bincount"}
_BY_SHAPE = {"view_as", "reshape_as", "expand_as"}  # They read only the other tensor's shape.


def _tensors(value):
    if isinstance(value, Tensor):
        return [value] if value.layout == torch.strided else []
    if isinstance(value, list | tuple):
        return [tensor for part in value for tensor in _tensors(part)]
    return []


def _is_on_device(tensor):
    return hasattr(tensor.untyped_storage(), "is_pretended")


def _marked(result):
    for tensor in _tensors(result):
        tensor.untyped_storage().is_pretended = True
    return result


def _named_device(value):
    """Returns "cuda" or "cpu" if the argument names a device, and otherwise None."""
    if isinstance(value, Tensor):
        return "cuda" if _is_on_device(value) else "cpu"
    return torch.device(value).type if isinstance(value, str | torch.device) else None


class PretendCuda(TorchFunctionMode):
    """Within `with PretendCuda() as cuda`, tensors can be moved to "cuda"."""

    def __init__(self):
        super().__init__()
        self.waits = []  # The name of each call that waited. A copy between devices is one.

    def __torch_function__(self, function, types, arguments=(), keywords=None):
        keywords, name = dict(keywords or {}), getattr(function, "__name__", "")
        if name in ("to", "cpu", "cuda"):
            return self._moved(name, arguments, keywords)
        if _named_device(keywords.get("device")) == "cuda":
            result = function(*arguments, **keywords | {"device": "cpu"})
            if name in ("tensor", "as_tensor"):
                self.waits.append(name)
                result = result.clone()
            return _marked(result)
        tensors = _tensors(arguments[0] if name in _BY_SHAPE else [*arguments, *keywords.values()])
        on_host = [tensor for tensor in tensors if not _is_on_device(tensor)]
        if len(on_host) == len(tensors) or name in ("__set__", "_has_compatible_shallow_copy_type"):
            return function(*arguments, **keywords)
        if name == "__get__" and function.__self__ in (Tensor.device, Tensor.is_cuda):
            return _CUDA if function.__self__ is Tensor.device else True
        if name in ("numpy", "__array__"):
            raise TypeError("A tensor on the device cannot become a NumPy array.")
        if name == "copy_":
            self.waits += [name] * len(on_host)
            return function(*arguments, **keywords)
        if name in ("__getitem__", "__setitem__") and _is_on_device(arguments[0]):
            has_mask = any(index.dtype == torch.bool for index in _tensors(arguments[1]))
            self.waits += [name] * bool(on_host or has_mask)
        elif any(tensor.ndim or "fused" in name for tensor in on_host):
            raise RuntimeError(f"{name} got tensors on two devices.")
        self.waits += [name] * (name in _WAITING)
        return _marked(function(*arguments, **keywords))

    def _moved(self, name, arguments, keywords):
        tensor, *options = *arguments, *keywords.values()
        here = _named_device(tensor)
        wanted = next(filter(None, map(_named_device, options)), here) if name == "to" else name
        for option in options:
            if isinstance(option, Tensor | torch.dtype):
                tensor = tensor.to(getattr(option, "dtype", option))
        if wanted != here:
            self.waits.append(f"to {wanted}")
            tensor = tensor.clone()
        return _marked(tensor) if wanted == "cuda" else tensor
