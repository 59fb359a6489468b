import io
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import same_color

import gamekit as gk
from gamekit.core.run import Step
from gamekit.data import data_path
from gamekit.display import COLORS

FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("*.json"))
NAMES = [r"$\frac$", "<b>$5 & $6", "_under", r"a\$b"]


@pytest.fixture(autouse=True)
def closing():
    yield
    plt.close("all")


def drawn_text(figure):
    """What is written as plain text. A formula would come apart into single letters."""
    picture = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format="svg")
    return {node.text for node in ElementTree.fromstring(picture.getvalue()).findall(".//{*}text")}


def heights(ax):
    return [[bar.get_height() for bar in bars] for bars in ax.containers]


def playing(game, *strategies):
    """A result that holds these strategies, equilibrium or not."""
    mixed = [gk.MixedStrategy(list(s), list(s.values())) for s in strategies]
    facts = {"payoffs": (0, 0), "regret": 1, "tol": 1e-6, "converged": False, "method": "sgm"}
    return gk.Equilibrium(game=game, strategies=tuple(mixed), history=(), **facts)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_every_family_is_drawn_without_touching_the_settings(path):
    game = gk.load(path)
    plt.figure()  # picks the backend, which is a setting
    before = dict(mpl.rcParams)
    assert any(text.startswith("Nash equilibrium") for text in drawn_text(gk.solve(game).plot()))
    if path.stem != "general-lotto":
        assert gk.solve_correlated(game).plot().get_suptitle().startswith("Correlated")
    assert dict(mpl.rcParams) == before


def test_a_notebook_shows_each_figure_once():
    nbclient, new = pytest.importorskip("nbclient"), pytest.importorskip("nbformat").v4
    sources = [
        "import gamekit as gk\neq = gk.solve(gk.MatrixGame([[1]]))\neq.plot()",
        "figure = eq.plot()",
        "import matplotlib.pyplot as plt\nlines = plt.plot([1, 2])",
    ]
    notebook = nbclient.execute(new.new_notebook(cells=list(map(new.new_code_cell, sources))))
    for cell in notebook.cells:
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1


def test_troop_histograms_in_each_players_colour():
    figure = playing(gk.Blotto((2, 1), [1, 1]), {(2, 0): 0.25, (1, 1): 0.75}, {(0, 1): 1}).plot()
    assert heights(figure.axes[0]) == [[0, 0.75, 0.25], [1, 0]]
    assert same_color(figure.axes[0].containers[1][0].get_facecolor(), COLORS[1])
    assert figure.get_suptitle().startswith("NOT CONVERGED")


def test_all_51_contests_are_named_and_no_names_overlap():
    game = gk.load(data_path("electoral-college-2024.csv"), game="blotto", troops=(3, 2))
    figure = gk.solve(game).plot()
    figure.draw_without_rendering()
    labels = figure.axes[0].get_yticklabels()
    assert tuple(label.get_text() for label in labels) == game.names
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_heat_maps_have_a_row_per_page_or_key():
    ranks = playing(gk.RankingDuel([0.5, 0.3, 0.2]), {(1, 2, 0): 1}, {(0, 1, 2): 1}).plot()
    assert ranks.axes[0].images[0].get_array().argmax(axis=1).tolist() == [2, 0, 1]
    depths = playing(gk.SearchTreeDuel([0.5, 0.3, 0.2]), {(1, 0, 1): 1}, {(0, 2, 1): 1}).plot()
    assert depths.axes[1].images[0].get_array().argmax(axis=1).tolist() == [0, 2, 1]


def test_a_correlated_matrix_game_shows_the_joint_distribution():
    figure = gk.solve_correlated(gk.MatrixGame([[6, 2], [7, 0]], [[6, 7], [2, 0]])).plot()
    assert np.allclose(figure.axes[0].images[0].get_array(), [[0.5, 0.25], [0.25, 0]])


def test_only_matched_edges_and_agreed_exchanges_stand_out():
    square = gk.MatchingDuel([(0, 1, 5), (1, 2, 1), (2, 3, 5), (3, 0, 1)])
    nodes, _, matched = gk.solve(square).plot().axes[0].collections
    assert np.allclose(matched.get_segments(), nodes.get_offsets().reshape(2, 2, 2))
    pool = gk.KidneyExchangeGame([(0, 1), (1, 2), (2, 0)], [0, 0, 1])
    agree, refuse = {((0, 1, 2),): 1}, {(): 1}
    assert len(playing(pool, agree, agree).plot().axes[0].patches) == 3
    assert len(playing(pool, agree, refuse).plot().axes[0].patches) == 0


def test_items_taken_and_production_over_time():
    items = playing(gk.KnapsackGame.random(2, 2), {(1, 0): 0.25, (0, 0): 0.75}, {(0, 1): 1}).plot()
    assert [heights(ax) for ax in items.axes] == [[[0.25, 0]], [[0, 1]]]
    monopoly = gk.solve(gk.LotSizingGame([8, 4], [1, 1], [[1, 99]], [[0, 0]])).plot()
    assert [heights(ax) for ax in monopoly.axes] == [[[6, 0]], [[4, 2]], [[2, 0]]]


@pytest.mark.parametrize(
    "game",
    [
        gk.Blotto((2, 2), [1] * 4, names=NAMES),
        gk.RankingDuel([0.25] * 4, names=NAMES),
        gk.MatrixGame(np.eye(4), names=[NAMES, None]),
        gk.MatchingDuel([(*NAMES[:2], 1), (*NAMES[2:], 1)]),
        gk.KnapsackGame(np.ones((2, 4)), np.ones((2, 2, 4)), np.ones((2, 4)), [1, 1], names=NAMES),
    ],
    ids=lambda game: type(game).__name__,
)
def test_names_stay_plain_text(game):
    game.player_names = ("_first $x$", "<i>second</i>")
    eq = gk.solve(game)
    assert {*NAMES, *game.player_names} <= drawn_text(eq.plot())
    assert not {"b", "i"} & {node.tag for node in ElementTree.fromstring(eq._repr_html_()).iter()}


@pytest.mark.filterwarnings("error")
def test_convergence_shows_each_finite_regret():
    eq = gk.solve(gk.Blotto((6, 5), [1, 2, 3]), method="double-oracle")
    line = eq.plot_convergence().axes[0].lines[0]
    assert line.get_ydata().tolist() == [step.regret for step in eq.history]
    odd = tuple(Step("step", 0, regret) for regret in [np.inf, 2, None, 0])
    figure = replace(eq, history=odd, tol=0).plot_convergence()
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[2, 2], [4, 0]]
    assert "tolerance" in drawn_text(figure)
    assert "tolerance" in drawn_text(replace(eq, history=(), regret=np.inf).plot_convergence())
