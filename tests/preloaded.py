"""What the fork server does once, so that each of the tests' processes starts in an instant."""

import os

import torch.fx.experimental.symbolic_shapes  # noqa: F401  (which torch imports at its first update)
from numba.core.registry import cpu_target

import nrmdo.algorithms.parts.regret.updates
import nrmdo.api
import nrmdo.cli.train  # noqa: F401

os.fsync = lambda descriptor: None  # as in conftest.py
cpu_target.target_context.refresh()  # Numba does this when it loads its first kernel.
