"""Speed beside peers, and the papers' figures. Run each as `python -m benchmarks.NAME`."""

import os

# Every side of every comparison gets one core.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
