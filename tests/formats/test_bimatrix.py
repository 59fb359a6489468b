"""Tables with both payoffs in each cell."""

import csv
import io
import itertools
import warnings
from fractions import Fraction

import numpy as np
import pytest

import gamekit as gk
from gamekit.cli import main
from gamekit.games.matrix import exact_payoffs

pytestmark = pytest.mark.filterwarnings("error")

DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]
LABELS = (("C", "D"), ("C", "D"))
FORMS = ["({},{})", "({}, {})", "{},{}", "{}, {}", "{};{}", "{}/{}", "[{}; {}]", "{} / {}", "{}|{}"]


@pytest.fixture
def load(tmp_path):
    def read(text, game="bimatrix", encoding="utf-8", **options):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return gk.load(tmp_path / "table.csv", game=game, **options)

    return read


def saved(rows, delimiter, quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("delimiter", "\t,;|")
def test_random_tables_as_a_spreadsheet_saves_them(form, delimiter, load):
    rng = np.random.default_rng(0)
    for above, left, title, scale in itertools.product([0, 1], [0, 1], [0, 1], [1, 8]):
        m, n = rng.integers(1, 5, 2)
        first, second = rng.integers(-30, 30, (2, m, n)) / scale
        rows = [
            [f"row {i}"] * left
            + [form.format(f"{a:g}", f"{b:g}") for a, b in zip(x, y, strict=True)]
            for i, (x, y) in enumerate(zip(first, second, strict=True))
        ]
        header = [[""] * left + [f"column {j}" for j in range(n)]] * above
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]).item()
        text = saved([["A game, of 2024"], []] * title + header + rows, delimiter, quoting)
        game = load(text, encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]), decimal=".")
        assert (game.row_payoffs == first).all() and (game.column_payoffs == second).all(), text
        sides = game.names or (None, None)
        assert sides[0] == (tuple(f"row {i}" for i in range(m)) if left else None), text
        if above:
            assert sides[1] == tuple(header[0][left:]), text
        elif n > 1:  # a title over a single column could be its label
            assert sides[1] is None, text


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text",
    [
        "\tC\tD\nC\t(3,3)\t(0,5)\nD\t(5,0)\t(1,1)",
        "    C      D\nC   (3,3)  (0,5)\nD   (5,0)  (1,1)\n",
        "C D\nC (3, 3) (0, 5)\nD (5, 0) (1, 1)",
        "The prisoner's dilemma\n    C     D\nC   3, 3  0, 5\nD   5, 0  1, 1",
        "C D\nC 3,3 0,5\nD 5,0 1,1",
        ",C,D\nC,(3,3),(0,5)\nD,(5,0),(1,1)",
        "Ann\\Bob, C, D\nC, (3, 3), (0, 5)\nD, (5, 0), (1, 1)",
        ",C,D\nC,3;3,0;5\nD,5;0,1;1",
        ";C;D\nC;3,3;0,5\nD;5,0;1,1",
        ",C,D\nC,3,3,0,5\nD,5,0,1,1",
        ",C,,D,\nC,3,3,0,5\nD,5,0,1,1",
        ",C,D\nC,3 3,0 5\nD,5 0,1 1",
        ",C,D\nC,\u201c3,3\u201d,\u201c0,5\u201d\nD,\u201c5,0\u201d,\u201c1,1\u201d",
        "\tC\tD\nC\t3, 3\t0;5\nD\t5/0\t(1,1)",
        "\t\tC\tD\nC\t3,3\t\t0,5\nD\t\t5,0\t1,1",
        "|   | C | D |\n|---|:-:|:-:|\n| C | 3, 3 | 0, 5 |\n| D | 5, 0 | 1, 1 |",
        ',,Bob,\n,,C,D\nAnn,C,"3,3","0,5"\n,D,"5,0","1,1"',
        ',C,D,note\nC,"3,3","0,5",kind\nD,"5,0","1,1",dominant',
        "+---+-----+-----+\n|   | C   | D   |\n| C | 3,3 | 0,5 |\n+---+\n| D | 5,0 | 1,1 |\n+---+",
        'sep=;\n;C;D\nC;"3;3";"0;5"\nD;"5;0";"1;1"',
    ],
)
def test_the_prisoners_dilemma_as_people_type_it(text, end, load):
    game = load(text.replace("\n", end))
    assert exact_payoffs(game) == DILEMMA and game.names == LABELS
    assert gk.solve(game).payoffs == (1, 1)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("-1,-1\t-3,0", [-1, -3], [-1, 0]),
        ("(\u22121, \u22121)\t(+3, .5)", [-1, 3], [-1, "1/2"]),
        ("\u20131, \u20132\t\uff083\uff0c4\uff09", [-1, 3], [-2, 4]),
        ("1,5;2,5\t3;4,25", ["3/2", 3], ["5/2", "17/4"]),
        ("1,5/2\t3/4", ["3/2", 3], [2, 4]),
        ("(1/3, 2/3);(1,1/7)", ["1/3", 1], ["2/3", "1/7"]),
        ("1/3,2/3 1,1", ["1/3", 1], ["2/3", 1]),
        ("1,5, 2,5\t0, 1", ["3/2", 0], ["5/2", 1]),
        ('"$1,000.5; $2";"1e3; 4"', ["2001/2", 1000], [2, 4]),
        ("1.250,2\t3,4", ["5/4", 3], [2, 4]),
        (f"{10**30 + 1},1\t0.1,2", [10**30 + 1, "1/10"], [1, 2]),
    ],
)
def test_the_numbers_in_a_pair(text, first, second, load):
    assert exact_payoffs(load(text)) == [[list(map(Fraction, row))] for row in (first, second)]


def test_labels_may_be_numbers_or_pairs_and_columns_may_be_chosen(load):
    game = load(",1,2\n1,(3;3),(0;5)\n2,(5;0),(1;1)")
    assert exact_payoffs(game) == DILEMMA and game.names == (("1", "2"),) * 2
    game = load("\t(1,0)\t(0,1)\n(1,0)\t3,3\t0,5\n(0,1)\t5,0\t1,1")
    assert exact_payoffs(game) == DILEMMA and game.names == (("(1,0)", "(0,1)"),) * 2
    game = load("\tyear\tD\tC\nC\t1950\t0,5\t3,3\nD\t1951\t1,1\t5,0", columns=["C", "D"])
    assert exact_payoffs(game) == DILEMMA and game.names == LABELS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3,0,2\n5,1,2", "no cell holds a pair"),
        ("\tC\tD\nC\t3,3\t0\nD\t5,0\t1,1", "line 2: '0' is not a pair"),
        ("\tC\tD\nC\t3,3\t0,5\nD\t5,o\t1,1", "line 3"),
        ("\tC\tD\nC\t3,3,3\t0,5\nD\t5,0,0\t1,1", "line 2: '3,3,3' is not a pair"),
        ("\tC\tD\nC\t3\t0\nD\t5,0\t1,1", "line 2: '3' is not a pair"),
        ("\tC\tD\nC\tn/a\tn/a\nD\t5,0\t1,1", "line 2: 'n/a' is not a pair"),
        ("\tC\tD\nC\t03-Mar\t05-Jan\nD\t5/0\t0/1", "line 2: '03-Mar' is not a pair"),
        ("\tC\tD\nC\t3,3\t0,5\nD\t5\t1", "line 3: '1' is not a pair"),
        ("\tC\tD\nC\t3,3\t\nD\t5,0\t1,1", "line 3 has length 2"),
        ("\tC\tD\nC\t\t0,5\nD\t5,0\t", "labels for 1 columns"),
        ("\tC\tD\nC\t3,3\t\nD\t5,0\t", "line 1: 'D' heads an empty column"),
        ("\t0,5\n5,0\t", "a cell is empty"),
        ("\tC\tD\nC\t3,3\t0,5\nC\t5,0\t1,1", "line 3: 'C' repeats"),
        ("\tC\tD\nC\t3,3\t0,5\n\nSource: a book", "line 4.*nothing may stand"),
        ("\tC\tD\n\t(years)\t(years)\nC\t3,3\t0,5", "line 2.*row of units"),
        ("1,5/2\t3,5/4", "line 1: '1,5/2' can be split in two ways"),
        ('"3,3","0,5"\n"5,0","1,1', "never closed"),
        ("```\n3,3\t0,5\n5,0\t1,1\n```", "line 1: ``` is a Markdown fence"),
    ],
)
def test_a_slip_is_refused_by_its_line(text, message, load):
    with pytest.raises(gk.GameError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "corner"),
    [
        ("\tC\tD\nC\t(3,3)\t(0,5)\nD\t(5,0)\t(1,1)", -3.3),
        (',C,D\nC,"3,3","0,5"\nD,"5,0","1,1"', 3.3),
        ("3/3,1/5\n5/2,1/1", 1),
        ("3;3,0;5\n5;0,1;1", 3),
    ],
)
def test_as_a_matrix_it_loads_as_before_with_a_warning(text, corner, load):
    with pytest.warns(RuntimeWarning, match=r"table\.csv: .*bimatrix") as caught:
        assert load(text, "matrix").row_payoffs[0, 0] == corner
    assert len(caught) == 1 and caught[0].filename == __file__
    assert load(text, "matrix", decimal=",").row_payoffs[0, 0] == corner


@pytest.mark.parametrize("cell", ["3, 3", "3;3", "-1,-1", "[3,3]"])
def test_a_matrix_that_cannot_be_read_points_to_bimatrix(cell, load):
    with pytest.raises(gk.GameError, match="bimatrix"):
        load(f"\tC\tD\nC\t{cell}\t{cell}\nD\t{cell}\t{cell}", "matrix")


@pytest.mark.parametrize(
    "text",
    ["1,2\n3,4", "1;2\n3;4", "1, 2\n3, 4", "1,5;2\n3;4,5", "0,05;1,5\n2,5;3,5", "1/2,1\n0,1"],
)
def test_an_ordinary_matrix_gets_no_warning(text, load):
    assert load(text, "matrix").row_payoffs.shape == (2, 2)


def test_the_command_line(tmp_path, capsys):
    path = tmp_path / "dilemma.tsv"
    path.write_text("\tC\tD\nC\t(3,3)\t(0,5)\nD\t(5,0)\t(1,1)\n")
    assert main(["solve", str(path), "--game", "bimatrix", "--json"]) == 0
    out, err = capsys.readouterr()
    assert '"payoffs": [1.0, 1.0]' in out and err == ""
    with warnings.catch_warnings():
        assert main(["solve", str(path), "--game", "matrix"]) == 0
    out, err = capsys.readouterr()
    assert "value -3.3" in out and err.startswith("gamekit: ") and "--game bimatrix" in err
