"""What the fork server does once, so that each of the tests' processes starts in an instant."""

import torch.fx.experimental.symbolic_shapes  # noqa: F401  (which torch imports at its first update)
from numba.core.registry import cpu_target

import nrmdo.algorithms.parts.regret.updates
import nrmdo.api
import nrmdo.cli.train  # noqa: F401

cpu_target.target_context.refresh()  # Numba does this when it loads its first kernel.
