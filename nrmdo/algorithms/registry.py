"""Every algorithm that comes with nrmdo. A folder's `declarations.py` says all that is known of it.

`import nrmdo` runs this, so declarations import nothing heavy.
"""

from importlib import import_module

from nrmdo.config.keys import declare

FOLDERS = ("nrmdo", "psro", "nxdo", "xdo", "baselines")

for folder in FOLDERS:
    declare(*import_module(f"nrmdo.algorithms.{folder}.declarations").ALGORITHMS)
