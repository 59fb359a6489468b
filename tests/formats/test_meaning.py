"""A file that may not mean what it is read as gets a warning, and a refusal gives the cause."""

import json
import os

import pytest

import gamekit as gk
from gamekit.cli import main

pytestmark = pytest.mark.filterwarnings("error")

BLOTTO = {"format": "gamekit/1", "game": "blotto", "troops": [6, 5], "weights": [1, 1]}
MATRIX = {"format": "gamekit/1", "game": "matrix", "row_payoffs": [[1, 2]]}


@pytest.fixture
def load(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return gk.load(tmp_path / name, **options)

    return read


def test_commas_in_the_payoff_form(load):
    start = 'NFG 1 R "a, b" { "a" "b" } { 2 1 } "c, d"\n'
    with pytest.warns(RuntimeWarning, match="line 2: a comma among the payoffs"):
        assert load("game.nfg", start + "1,5 2,5").column_payoffs.tolist() == [[5], [5]]
    assert load("game.nfg", start + "1.5 2.5 1 2").row_payoffs.tolist() == [[1.5], [1]]
    assert load("game.nfg", start + '{ { "" 1,5 } } 1 0').row_payoffs.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ('"x" "x" "x"', ("x", "x (2)", "x (3)")),
        ('"" "1" ""', ("1 (2)", "1", "3")),
        ('"x" "x" "x (2)"', ("x", "x (3)", "x (2)")),
    ],
)
def test_names_come_out_distinct(labels, names, load):
    game = load("game.nfg", f'NFG 1 R "" {{ "p" "p" }} {{ {{ {labels} }} {{ "y" }} }}' + " 0" * 6)
    assert game.names[0] == names and game.player_names == ("p", "p (2)")


def test_an_empty_label_in_a_table_does_not_take_another_ones_name(load):
    game = load("game.csv", ",a,b\n,1,2\n0,3,4\nz,5,6", game="matrix")
    assert game.names[0] == ("0 (2)", "0", "z")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (BLOTTO | {"troops": [True, False]}, "troops holds true or false"),
        (MATRIX | {"row_payoffs": [[1, True]]}, "row_payoffs holds true or false"),
        (BLOTTO | {"names": [None, "a"]}, "names holds null"),
        (BLOTTO | {"names": ["b", {"a": 1}]}, 'names holds {"a": 1}'),
        (MATRIX | {"names": [None, ["a", [1]]]}, r"names holds \[1\]"),
        (BLOTTO | {"player_names": ["a", False]}, "player_names holds false"),
    ],
)
def test_json_of_the_wrong_type_still_loads(data, message, load):
    with pytest.warns(RuntimeWarning, match=message):
        assert gk.solve(load("game.json", json.dumps(data))).converged


def test_names_that_are_absent_or_numbers_get_no_warning(load):
    assert load("game.json", json.dumps(MATRIX | {"names": [None, [1, 2]]})).names[1] == ("1", "2")


@pytest.mark.parametrize(
    "name", ["\u0645\u06cc\u200c\u0631\u0648\u062f", "\U0001f469\u200d\U0001f4bb"]
)
def test_a_joiner_stays_in_a_name(name, load):
    eq = gk.solve(load("game.csv", f"{name},1\nb,1", game="blotto", troops=(2, 1)))
    assert name in repr(eq) and name in eq._repr_html_() and name in eq.to_frame()


def test_a_read_only_file_is_left_alone(tmp_path, capsys):
    game = gk.Blotto((2, 1), [1, 1])
    gk.save(game, tmp_path / "game.json")
    for name in "old.json", "old.png":
        (tmp_path / name).write_text("mine")
        (tmp_path / name).chmod(0o444)
    for thing in game, gk.solve(game):
        with pytest.raises(gk.GameError, match="old.json: Permission denied"):
            gk.save(thing, tmp_path / "old.json")
    assert main(["solve", str(tmp_path / "game.json"), "--plot", str(tmp_path / "old.png")]) == 2
    assert "Permission denied" in capsys.readouterr().err
    assert (tmp_path / "old.json").read_text() == (tmp_path / "old.png").read_text() == "mine"
    assert len(os.listdir(tmp_path)) == 3


@pytest.mark.parametrize(
    ("game", "text", "message"),
    [
        ("ranking-duel", "```csv\nname,probability\na,1\n```", "line 1: ``` is a Markdown fence"),
        ("matrix", "My game\n\n~~~\n1,2\n3,4\n~~~\n", "line 3: ~~~ is a Markdown fence"),
        ("ranking-duel", "name,probability\n,(%)\na,50\nb,50", "line 2.*row of units"),
        ("ranking-duel", "Page,Share\ntext,%\na,50\nb,50", "line 2.*row of units"),
        ("matching-duel", "from,to,length\n,,km\na,b,3", "line 2.*row of units"),
        ("matrix", ",left,right\n,EUR,EUR\nup,3,1\ndown,2,1", "line 2.*row of units"),
        ("matrix", "left,right\n[$],[$]\n3,1\n2,1", "line 2.*row of units"),
    ],
)
def test_a_fence_or_a_row_of_units_is_named(game, text, message, load):
    with pytest.raises(gk.GameError, match=message):
        load("game.csv", text, game=game)


def test_a_markdown_table(load):
    text = "| State | Votes |\n|:--|--:|\n| Ohio | 17 |\n| Utah | 6 |\n"
    game = load("game.txt", text, game="blotto", troops=(2, 1))
    assert game.names == ("Ohio", "Utah") and game.weights.tolist() == [17, 6]


@pytest.mark.parametrize(
    ("game", "text"), [("matrix", ",a\nup\ndown"), ("matching-duel", "0\t1\na\tb\t0\nc\td\t0")]
)
def test_a_row_that_is_too_short_is_refused(game, text, load):
    with pytest.raises(gk.GameError, match="line"):
        load("game.csv", text, game=game)
