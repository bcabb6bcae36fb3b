import io
import warnings

import numpy as np
from matplotlib import get_data_path
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from nrmdo.reports.curves import _band, curves
from nrmdo.reports.rendering import rendered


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

    figure = curves({"psro": [run(1.0, 0.3)], "lp": [run(1e-12)]}, "exploitability", ["seconds"])
    assert 0.01 < figure.axes[0].get_ylim()[0] < 0.3
    assert "equilibrium" in figure.legends[0].get_texts()[-1].get_text()


def test_a_png_draws_no_character_as_a_box(monkeypatch, caplog):
    bundled = [font for font in fontManager.ttflist if get_data_path() in font.fname]
    monkeypatch.setattr(fontManager, "ttflist", bundled)
    records = [[{"seconds": 1, "exploitability": 0.5, "converged": False}]]
    figure = curves(
        {"\u77f3 \u29bf": records}, "exploitability", ["seconds"]
    )  # STIX has the second
    assert "\u77f3".encode() in rendered(figure, "svg")
    rendered(figure, "png")
    assert figure.legends[0].get_texts()[0].get_text() == "\\u77f3 \u29bf"
    assert "No installed font has \u77f3," in caplog.text
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each box
        figure.savefig(io.BytesIO(), format="png", dpi=20)
