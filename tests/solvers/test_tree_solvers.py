import pyspiel
import pytest
from open_spiel.python.algorithms import cfr as openspiel_cfr
from open_spiel.python.algorithms import discounted_cfr, exploitability, fictitious_play

from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.sequence_form import nash_conv, to_plan
from nrmdo.solvers.by_name import ITERATIVE
from nrmdo.solvers.cfr import PLUS, Cfr
from tests.builders import context_for, iterations, make_config

SMALL_LEDUC = "leduc_poker(suit_isomorphism=True)"
VALUES = {
    "kuhn_poker": -1 / 18,
    "leduc_poker": -0.085606424,
    "liars_dice": -0.027131783,
    "repeated_rps": 0,
    "small_battleship": 0.96875,
    "tiny_battleship": 0.125,
    "goofspiel_5": 0,
    "oshi_zumo_small": 0,
    "start_at(game=tic_tac_toe(),history=4;1)": 1,  # the centre wins against an edge
    "start_at(game=tic_tac_toe(),history=4;0)": 0,
}


def after(updates, name, game, rng, **settings):
    """NashConv after each of those numbers of updates."""
    tree = context_for(game).tree
    solver, figures = ITERATIVE[name](tree, make_config(**settings), rng), []
    for total in updates:
        solver.update(total - solver.updates)
        figures.append(nash_conv(tree, tuple(map(to_plan, tree.infosets, solver.tables()))))
    return figures


@pytest.mark.parametrize(
    ("name", "game", "count"),
    [("cfr_plus", SMALL_LEDUC, 100), ("cfr_plus", "kuhn_poker", 200), ("cfr", SMALL_LEDUC, 20)],
)
def test_cfr_is_openspiels_iteration_for_iteration(name, game, count, rng):
    spiel = pyspiel.load_game(game)
    solver = {"cfr": pyspiel.CFRSolver, "cfr_plus": pyspiel.CFRPlusSolver}[name](spiel)
    # OpenSpiel's NashConv costs more than its update, and a wrong update stays in the average.
    judged = [*range(1, 10), *range(10, count + 1, 10)]
    ours = dict(zip(judged, after(judged, name, game, rng), strict=True))
    for update in range(1, count + 1):
        solver.evaluate_and_update_policy()
        if update in ours:
            theirs = pyspiel.nash_conv(spiel, solver.average_policy())
            assert ours[update] == pytest.approx(theirs, abs=1e-7)


def test_cfr_plus_gives_openspiels_known_figures(rng):
    assert after([100], "cfr_plus", "leduc_poker", rng) == pytest.approx([0.02683199], abs=5e-9)
    assert after([100], "cfr_plus", "liars_dice", rng) == pytest.approx([0.0098166], abs=5e-8)


@pytest.mark.parametrize(
    ("name", "theirs"), [("lcfr", discounted_cfr.LCFRSolver), ("dcfr", discounted_cfr.DCFRSolver)]
)
def test_discounted_cfr_is_openspiels(name, theirs, rng):
    spiel = pyspiel.load_game("kuhn_poker")
    solver = theirs(spiel)
    for ours in after(range(1, 31), name, "kuhn_poker", rng):
        solver.evaluate_and_update_policy()
        assert ours == pytest.approx(exploitability.nash_conv(spiel, solver.average_policy()))


def test_xfp_is_openspiels(rng):
    game = "random_matrix(size=6)"  # it has no ties, which the two might break differently
    spiel = context_for(game).game.spiel
    solver = fictitious_play.XFPSolver(spiel)
    for ours in after(range(1, 21), "xfp", game, rng):
        solver.iteration()
        assert ours == pytest.approx(exploitability.nash_conv(spiel, solver.average_policy()))


@pytest.mark.parametrize(("sampling", "updates"), [("external", 300_000), ("outcome", 3_000_000)])
@pytest.mark.parametrize(("game", "bound"), [("kuhn_poker", 0.01), ("clone_leduc(clones=2)", 0.3)])
def test_mccfr_converges(sampling, updates, game, bound, rng):
    assert after([updates], "mccfr", game, rng, **{"mccfr.sampling": sampling})[0] < bound


def test_clones_do_not_change_what_cfr_plus_does(rng):
    expected = after([5, 20], "cfr_plus", "leduc_poker", rng)
    assert after([5, 20], "cfr_plus", "clone_leduc(clones=4)", rng) == pytest.approx(expected)


@pytest.mark.parametrize("game", VALUES)
def test_the_linear_program_gives_the_known_value(game):
    (solved,) = iterations(5, "lp", game)
    figures = exact_results(context_for(game), solved.profile)
    assert figures["value"] == pytest.approx(VALUES[game], abs=1e-6)
    assert figures["nash_conv"] < 1e-6


def test_predictive_cfr_plus_is_far_ahead_on_a_matrix_and_converges_on_a_tree(rng):
    """As in Farina, Kroer and Sandholm's experiments."""
    names = "pcfr_plus", "cfr_plus"
    predictive, plain = (after([2000], name, "random_matrix(size=10)", rng)[0] for name in names)
    assert predictive < plain / 10
    assert after([1000], "pcfr_plus", "leduc_poker", rng)[0] < 0.005


@pytest.mark.parametrize("game", ["kuhn_poker", "leduc_poker"])
def test_walked_nodes_are_the_edges_that_openspiels_cfr_walks(game):
    class Counting(openspiel_cfr.CFRPlusSolver):
        calls = 0

        def _compute_counterfactual_regret_for_player(self, *arguments, **keywords):
            self.calls += 1
            return super()._compute_counterfactual_regret_for_player(*arguments, **keywords)

    theirs, tree = Counting(pyspiel.load_game(game)), context_for(game).tree
    for _ in range(3):
        theirs.evaluate_and_update_policy()
    edges = theirs.calls - 3 * 2  # no edge leads to the root
    assert Cfr(tree, PLUS, counts_walked=True).update(3) == pytest.approx(edges, rel=0.002)
    assert edges <= 3 * 2 * (tree.nodes - 1) * (0.97 if game == "leduc_poker" else 1)
