import numpy as np
from matplotlib.figure import Figure

from nrmdo.reports.figures import _band


def test_a_mean_over_seeds_never_rises_where_no_seed_does():
    seeds = [[(1, 0.2), (5, 0.1)], [(2, 0.9), (6, 0.8)], [(3, 0.5), (4, 0.4)]]
    records = [[{"seconds": x, "exploitability": y} for x, y in own] for own in seeds]
    line = _band(Figure().subplots(), records, "seconds", "exploitability", 0)
    assert line.get_xdata()[0] == 3 and (np.diff(line.get_ydata()) < 0).all()
