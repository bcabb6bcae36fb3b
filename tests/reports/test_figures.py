import numpy as np
from matplotlib.figure import Figure

from nrmdo.reports.figures import _band, curves


def test_a_mean_over_seeds_never_rises_where_no_seed_does():
    seeds = [[(1, 0.2), (5, 0.1)], [(2, 0.9), (6, 0.8)], [(3, 0.5), (4, 0.4)]]
    records = [[{"seconds": x, "exploitability": y} for x, y in own] for own in seeds]
    line = _band(Figure().subplots(), records, "seconds", "exploitability", 0.0, 0)
    assert line.get_xdata()[0] == 3 and (np.diff(line.get_ydata()) < 0).all()


def test_an_equilibrium_does_not_flatten_the_other_curves():
    def run(*values):
        return [
            {"seconds": n, "exploitability": y, "converged": y < 1e-6} for n, y in enumerate(values)
        ]

    figure = curves({"psro": [run(1.0, 0.3)], "lp": [run(1e-12)]}, "exploitability")
    assert 0.01 < figure.axes[0].get_ylim()[0] < 0.3
    assert "equilibrium" in figure.legends[0].get_texts()[-1].get_text()
