"""The measurements behind the docs. `python -m benchmarks` lists and runs them."""

import os

# Every side of every comparison gets one core.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
