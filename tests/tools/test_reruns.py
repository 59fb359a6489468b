"""The checks that a notebook can be played with see each kind of fault, and nothing else."""

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from tools import reruns
from tools.rebinding import rebound_names


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["A = 1", "print(A)", "A = 2"], {"A": [0, 2]}),
        (["value = 1\ndef draw(): return value", "for value in [3]: pass"], {"value": [0, 1]}),
        (["v = 1\nf = lambda: [v for _ in 'ab']", "v, w = 2, 3"], {"v": [0, 1]}),
        (["n = 1", "n += 1"], {"n": [0, 1]}),
        (["x = [1]", "x = x + [2]"], {"x": [0, 1]}),
        (["def f(): pass", "f()", "def f(): pass"], {"f": [0, 2]}),
        (["for k in 'ab': print(k)", "k = 2\nprint([k for _ in 'ab'])"], {}),
        (["k = 1", "print(k, [k for k in 'ab'])\ndef f(k): return k"], {}),
    ],
)
def test_rebound_names(cells, expected):
    assert rebound_names(cells) == expected


SLIDER = """
from matplotlib.figure import Figure
from gamekit.display import explore
colour = [0.5]
explore(lambda red: Figure((1, 1), facecolor=(red, colour[0], 0)), {"Red": [0, 1]}, alt="Swatch")
"""


def test_objects_that_a_later_cell_changes_are_found():
    cells = [
        SLIDER,
        "numbers = iter(range(9))",
        "print(next(numbers))",
        "colour[0] = 1",
        "print(7)",
    ]
    slider, cell = reruns.faults(new_notebook(cells=list(map(new_code_cell, cells))))
    assert slider == "a slider draws something else: Swatch (Red: 0)"
    assert cell.endswith("print(next(numbers))")


def test_a_slider_that_explore_refuses_fails_the_run():
    cell = new_code_cell(SLIDER.replace("[0, 1]", "[0]"))
    with pytest.raises(CellExecutionError, match="two or more values"):
        list(reruns.faults(new_notebook(cells=[cell])))
