"""Results by the names of players and variables, in Python, in files and on the command line."""

import json
import pickle
from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gamekit as gk
from gamekit.cli import main

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DEMAND = np.array([100, 70, 10])


def two_firms(integer=False):
    """With unit cost 10, each sells (demand - 10) / 3 in the hours that pay for running."""
    outputs = [cp.Variable(3, integer=integer, name="output") for _ in range(2)]
    firms = []
    for p, output in enumerate(outputs):
        on = cp.Variable(3, boolean=True, name="on")
        profit = output @ (DEMAND - 10 - sum(outputs)) - 50 * cp.sum(on)
        firms.append(gk.Player([output, on], [output >= 0, output <= 60 * on], profit, f"genco{p}"))
    return gk.IntegerGame(firms)


COURNOT = {"output": [30, 20, 0], "on": [1, 1, 0]}
PROFIT = 30**2 + 20**2 - 100


def assignment(name=None):
    x = cp.Variable((4, 4), boolean=True, name=name)
    rules = [cp.sum(x, axis=0) == 1, cp.sum(x, axis=1) == 1]
    best = np.roll(np.eye(4), 1, axis=1)  # not symmetric, so a transposed reading would show
    return gk.IntegerGame([gk.Player(x, rules, cp.sum(cp.multiply(best, x)))]), x, best


def test_from_a_model_to_the_command_line(tmp_path, capsys):
    game = two_firms()
    eq = gk.solve(game)
    assert eq["genco1"] is eq[1] is eq.strategies[1]
    assert "output       on" in repr(eq) and "(30, 20, 0)  (1, 1, 0)" in repr(eq["genco0"])
    frame = eq.to_frame()
    assert list(frame) == ["player", "probability", "output", "on"]
    assert frame.player.tolist() == ["genco0", "genco1"] and frame.probability.tolist() == [1, 1]
    assert frame.output[0] == pytest.approx(COURNOT["output"], abs=1e-3)
    assert frame.on[1].tolist() == COURNOT["on"] and frame.on[1].dtype.kind == "i"

    paths = [str(tmp_path / name) for name in ("game.json", "answer.json")]
    gk.save(game, paths[0])
    gk.save(eq, paths[1])
    assert main(["verify", *paths, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["payoffs"] == pytest.approx([PROFIT] * 2)
    assert main(["solve", paths[0]]) == 0
    assert "output       on" in capsys.readouterr().out
    saved = json.loads(Path(paths[1]).read_text())
    assert saved["variables"][0] == [{"name": "output", "shape": [3]}, {"name": "on", "shape": [3]}]
    with pytest.raises(gk.GameError, match="is an answer, and not a game"):
        gk.load(paths[1])

    idle = {"support": [{"on": [0, 0, 0], "output": [0, 0, 0]}], "probabilities": [1]}
    busy = {"support": [COURNOT], "probabilities": [1]}
    Path(paths[1]).write_text(json.dumps({"strategies": {"genco1": idle, "genco0": busy}}))
    assert main(["verify", *paths, "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["payoffs"] == [30 * 60 + 20 * 40 - 100, 0]


def test_the_example_in_the_manual(tmp_path, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "chapters" / "formats.md").read_text(encoding="utf-8")
    _, code, _, shown, *_ = manual.split("## Results by name")[1].split("```")
    monkeypatch.chdir(tmp_path)
    exec(code.removeprefix("python"), {})
    assert capsys.readouterr().out == shown.removeprefix("text\n")
    assert main(["verify", "market.json", "answer.json"]) == 0


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_stackelberg])
def test_verify_says_what_to_give_in_place_of_a_result(solver):
    game = gk.MatrixGame([[2, 4], [1, 3]], [[1, 0], [0, 1]])
    with pytest.raises(gk.GameError, match=r"whole result; give its `\.strategies`"):
        gk.verify(game, solver(game))
    with pytest.raises(gk.GameError, match="start is a whole result"):
        gk.solve(game, start=solver(game))


def test_verify_and_start_by_name():
    fixture = gk.load(Path(__file__).parents[1] / "fixtures" / "integer-named.json")
    for game in (
        two_firms(),
        two_firms(integer=True),
        fixture,
        pickle.loads(pickle.dumps(two_firms())),
    ):
        forms = [
            COURNOT,
            dict(reversed(COURNOT.items())),
            [*COURNOT.values()],
            (30, 20, 0, 1, 1, 0),
        ]
        for form in forms:
            profile = {"genco1": gk.MixedStrategy([form, COURNOT], [0.5, 0.5]), "genco0": form}
            check = gk.verify(game, profile)
            assert check.payoffs == (PROFIT, PROFIT) and check.regret < 1e-6
        assert len(gk.solve(game, start=profile).history) == 1


@pytest.mark.parametrize("name", [None, "plan"])
def test_a_matrix_variable_keeps_its_shape(name, tmp_path):
    game, x, best = assignment(name)
    for form in best, best.tolist(), [best], best.ravel(), {x: best}, {x.name(): best}:
        assert gk.verify(game, [form]).payoffs == (4,)
    gk.save(game, tmp_path / "game.json")
    assert json.loads((tmp_path / "game.json").read_text())["format"] == "gamekit/3"
    again = gk.load(tmp_path / "game.json")
    assert gk.verify(again, [best.T]).payoffs == (0,)
    assert (gk.solve(again).to_frame()[name or "variable 0"][0] == best).all()
    with pytest.raises(gk.GameError, match=r"has shape \(2, 8\); expected shape \(4, 4\)"):
        gk.verify(again, [best.reshape(2, 8)])


def test_a_model_without_names_or_shapes_is_still_saved_in_the_first_version(tmp_path):
    x, y = cp.Variable(boolean=True), cp.Variable(boolean=True)
    game = gk.IntegerGame([gk.Player([x, y], [], x - y)])
    gk.save(game, tmp_path / "game.json")
    assert json.loads((tmp_path / "game.json").read_text())["format"] == "gamekit/1"
    assert gk.verify(game, [{y: 0, x: 1}]).payoffs == (1,)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ({"genco0": COURNOT}, "nothing is given for the player 'genco1'"),
        ({"genco0": COURNOT, "Genco1": COURNOT}, "unknown player 'Genco1'.*'genco0', 'genco1'"),
        ({"genco0": COURNOT, 0: COURNOT}, "'genco0' is given twice"),
        ([COURNOT, {"output": [0, 0, 0]}], "genco1: nothing is given for the variable 'on'"),
        ([COURNOT | {"of": 1}, COURNOT], "genco0: unknown variable 'of'"),
        ([COURNOT | {"on": [1, 1]}, COURNOT], r"on has shape \(2,\); expected shape \(3\)"),
        ([COURNOT | {"on": 1, "output": [1] * 5}, COURNOT], r"output has shape \(5,\)"),
        ([COURNOT | {"on": [1, 0, 0]}, COURNOT], r"entry \[1\] of constraint 1 is broken"),
        ([(1, 2, 3), COURNOT], "length 3; expected 6 numbers"),
    ],
)
def test_a_slip_in_a_mapping(profile, message):
    with pytest.raises(gk.GameError, match=message):
        gk.verify(two_firms(), profile)


def test_a_series_goes_by_its_index_if_that_holds_the_names():
    game = gk.Blotto((3, 2), [5, 1], names=["Ohio", "Utah"])
    for series in pd.Series({"Utah": 0, "Ohio": 3}), pd.Series([3, 0]):
        assert gk.verify(game, [series, (0, 2)]).payoffs == (4, -4)


def test_names_that_clash():
    x, y, z = (cp.Variable(boolean=True, name=name) for name in ("player", "x", "x"))
    other = cp.Variable(boolean=True)
    game = gk.IntegerGame(
        [gk.Player([x, y, z], [], x + y - z, "a"), gk.Player(other, [], other, "a")]
    )
    eq = gk.solve(game)
    assert eq.to_frame().iloc[0, :5].to_dict() == {
        "player": "a",
        "probability": 1,
        "player (2)": 1,
        "x": 1,
        "x (2)": 0,
    }
    assert gk.verify(game, [{z: 0, y: 1, x: 1}, 1]).payoffs == (2, 1)
    with pytest.raises(KeyError, match="more than one player is called 'a'"):
        eq["a"]
    with pytest.raises(gk.GameError, match="^unknown player 2"):
        eq[2]
    assert not np.iterable(eq)


def named_games():
    yield gk.MatrixGame([[3, -1], [-2, 1]], names=[["up", "down"], ["left", "right"]])
    yield gk.Blotto((6, 5), [1, 1, 1], names=["Ohio", "Iowa", "Utah"])
    yield gk.RankingDuel([0.4, 0.35, 0.25], names=["a", "b", "c"])
    yield gk.SearchTreeDuel([0.4, 0.35, 0.25], names=["a", "b", "c"])
    yield gk.KnapsackGame([[-1], [1]], [[[0], [2]], [[-2], [0]]], [[1], [1]], [1, 1], names=["pen"])
    yield gk.LotSizingGame.random(2, 3)
    yield gk.MatchingDuel.random(6)
    yield gk.KidneyExchangeGame.random(12)
    yield gk.GeneralLotto((5, 3))
    yield gk.IntegerGame.random(2, 4)
    yield two_firms()


@pytest.mark.parametrize("game", list(named_games()), ids=lambda game: type(game).__name__)
def test_the_rows_of_a_frame_are_strategies_that_verify_takes(game, tmp_path):
    eq, profile = gk.solve(game), {}
    for player, rows in eq.to_frame().groupby("player"):
        records = rows.drop(columns=["player", "probability"]).to_dict("records")
        support = [record.get("strategy", record) for record in records]
        profile[player] = gk.MixedStrategy(support, rows.probability)
    check = gk.verify(game, profile)
    assert check.payoffs == pytest.approx(eq.payoffs) and check.regret <= eq.tol
    gk.save(game, tmp_path / "game.json")
    gk.save(eq, tmp_path / "answer.json")
    assert main(["verify", str(tmp_path / "game.json"), str(tmp_path / "answer.json")]) == 0


def test_a_correlated_equilibrium(tmp_path):
    game = gk.MatrixGame([[6, 2], [7, 0]], [[6, 7], [2, 0]], names=[["stop", "go"]] * 2)
    light = gk.solve_correlated(game)
    told = light["player 0"]
    assert dict(zip(told.support, told.probabilities, strict=True)) == pytest.approx(
        {0: 0.75, 1: 0.25}
    )
    table = light.to_frame().pivot(index=["profile", "probability"], columns="player")
    chances = {tuple(row): index[1] for index, row in table.iterrows()}
    expected = {("stop", "stop"): 0.5, ("stop", "go"): 0.25, ("go", "stop"): 0.25}
    assert chances == pytest.approx(expected)
    gk.save(game, tmp_path / "game.json")
    gk.save(light, tmp_path / "answer.json")
    assert main(["verify", str(tmp_path / "game.json"), str(tmp_path / "answer.json")]) == 0


def test_each_variable_has_its_own_axis():
    output, on = gk.solve(two_firms()).plot().axes
    assert (output.get_title(), on.get_title()) == ("output", "on")
    heights = [bar.get_height() for bar in output.patches]
    assert heights == pytest.approx(COURNOT["output"] * 2, abs=1e-3)
    assert [bar.get_height() for bar in on.patches] == COURNOT["on"] * 2
    game, _, best = assignment("plan")
    plan = gk.solve(game).plot().axes[0]
    assert plan.get_title() == "plan (player 0)" and (plan.images[0].get_array() == best).all()
    many = [cp.Variable(boolean=True, name=f"x{i}") for i in range(40)]
    (ax,) = gk.solve(gk.IntegerGame([gk.Player(many, [], 2 * many[7] - sum(many))])).plot().axes
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert [name for name, bar in zip(labels, ax.patches, strict=True) if bar.get_height()] == [
        "x7"
    ]
    plt.close("all")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ([{"name": "a", "shape": [3]}, {"name": "a", "shape": [3]}], r"\[1\].name is 'a'"),
        ([{"name": 1, "shape": [6]}], r"\[0\].name is 1"),
        ([{"name": "a", "shape": [6, 6]}], "total size"),
        ([{"name": "a", "shape": [-6]}], "nonnegative"),
        ([{"name": "a", "shape": [1] * 99 + [6]}], "dimensions"),
        ([{"name": "a", "shape": [3]}], "after the first 3"),
        ([{"name": "a"}], "no key 'shape'"),
        ([], "total size"),
    ],
)
def test_damaged_variables_in_a_file(variables, message, tmp_path):
    data = json.loads((Path(__file__).parents[1] / "fixtures" / "integer-named.json").read_text())
    data["players"][0]["variables"] = variables
    (tmp_path / "game.json").write_text(json.dumps(data))
    with pytest.raises(gk.GameError, match=message):
        gk.load(tmp_path / "game.json")
