"""Declares the built-in algorithms, from the `declarations.py` in each family's folder.

`import nrmdo` runs this, so declarations import nothing heavy.
"""

from importlib import import_module

from nrmdo.config.keys import declare

FOLDERS = ("nrmdo", "psro", "psd_psro", "nxdo", "xdo", "baselines", "given")

for folder in FOLDERS:
    declare(*import_module(f"nrmdo.algorithms.{folder}.declarations").ALGORITHMS)
