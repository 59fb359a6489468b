import json
import re
from fractions import Fraction

import numpy as np
import pytest

import gamekit as gk
from gamekit import cli
from tests import tree_games as trees

# A guard pays 1/2 to patrol, at an inner node. A set and an outcome are later named by number.
PATROL = """EFG 2 R "A \\"night\\" patrol" { "Guard" "Thief" }
"A comment,
on two lines { p t }"

c "weather" 1 "" { "dry" 3/4 "wet" .25 } 0
p "" 1 7 "at dusk" { "patrol" "sleep" } 0
p "" 2 1 "" { "" "" } 5 "wages" { -1/2, 0 }
t "" 1 "caught" { 2.5e0, -3 }
t "" 0
p "" 2 1 0
t "" 2 "robbed" { -4 1, }
t "" 0
p "" 1 7 "at dusk" { "patrol" "sleep" } 0
p "" 2 2 "say \\"x\\"" { "x" "x" } 5
t "" 1
t "" 1 "caught" { 5/2 -3.0 }
t "" 2
"""
BEHAVIOR = [{7: [0.5, 0.5]}, {1: [1, 0], 2: [0.5, 0.5]}]


def loaded(tmp_path, text, encoding="utf-8", name="game.efg"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return gk.load(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " ", "\n\n\t"])
def test_all_that_the_format_allows(tmp_path, encoding, line_end):
    text = PATROL.replace("Thief", "Zoë").replace("\n", line_end)
    game = loaded(tmp_path, text, encoding)
    assert game.player_names == ("Guard", "Zoë")
    assert game.spaces[1].actions == {1: ("1", "2"), 2: ("x", "x (2)")}
    assert gk.verify(game, BEHAVIOR).payoffs == (-1, -1)
    assert '2 say "x"' in repr(gk.solve(game))


def test_chance_as_openspiel_rounds_it(tmp_path):
    faces = " ".join(f'"Roll {i}" 0.1666666666666667' for i in range(6))
    leaves = "".join(f' t ". x \n . ." {i + 1} "" {{ {i}.0 1e-05 }}\n' for i in range(6))
    game = loaded(
        tmp_path, f'EFG 2 R "die()" {{ "Pl0" "Pl1" }} \nc "" 1 "" {{ {faces}  }} 0\n{leaves}'
    )
    assert gk.solve(game).payoffs == pytest.approx((2.5, 1e-5), abs=1e-15)
    gk.save(game, tmp_path / "exact.efg")
    assert (tmp_path / "exact.efg").read_text().count(" 1/6") == 6


@pytest.mark.parametrize("suffix", [".efg", ".json"])
def test_a_file_keeps_its_numbers_and_names(tmp_path, suffix):
    game = loaded(tmp_path, PATROL.replace("-4 1,", "-1/3 100000000000000000001"))
    gk.save(game, path := tmp_path / f"again{suffix}")
    again = gk.load(path)
    assert again.nodes == game.nodes and (Fraction(-1, 3), 10**20 + 1) in again.nodes
    assert repr(gk.solve(again)) == repr(gk.solve(game))


@pytest.mark.parametrize("seed", range(20))
def test_random_trees_come_back(tmp_path, seed):
    rng, players = np.random.default_rng(seed), 1 + seed % 3
    root = trees.random_tree(rng, players, unit=rng.random())
    game, behaviors = (
        gk.ExtensiveGame(root),
        [trees.random_behavior(rng, root, p) for p in range(players)],
    )
    numbered = [dict(enumerate(hers.values(), start=1)) for hers in behaviors]
    for name, given in ("tree.json", behaviors), ("tree.efg", numbered):
        gk.save(game, tmp_path / name)
        payoffs = gk.verify(gk.load(tmp_path / name), given).payoffs
        assert np.allclose(payoffs, trees.expected(root, behaviors), atol=1e-14)


def test_a_truncated_file_is_refused_with_its_line(tmp_path):
    for end in range(1, len(PATROL.rstrip())):
        with pytest.raises(gk.GameError) as caught:
            loaded(tmp_path, PATROL[:end])
        line = int(re.search(r"game.efg: line (\d+): ", str(caught.value))[1])
        last = PATROL[:end].rstrip().count("\n") + 1
        assert line == last or (line, last) == (2, 3)  # the comment's quote is never closed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EFG 2", "NFG 1", "line 1: found 'NFG'; expected the file to start with EFG 2 R"),
        (".25", ".2", "line 5: at the root: chance's probabilities sum to 0.95"),
        ("3/4", "3/0", "line 5: found '3/0'; expected a probability"),
        ('p "" 2 1 0', 'p "" 3 1 0', "line 10: the player is 3; expected 1 to 2"),
        ('p "" 2 1 0', 'p "" 2 9 0', "line 10: .* information set 9, which is new"),
        ('p "" 2 1 0', 'p "" 2 1 "" { "a" } 0', "line 10: information set 1 is .* here, and"),
        ('p "" 2 1 0', 'p "" 1 7 0', "line 10: .*'sleep': Guard has imperfect recall at .* set 7"),
        ('{ "x" "x" }', "{ }", "line 14: found '}'; expected a quoted name"),
        ("5/2 -3.0", "5/2 3", "line 16: outcome 1 is .* here, and"),
        ("-4 1,", "-4 1,5", "line 11: found '5'; expected a brace, after 2 payoffs"),
        ("-4 1,", "-4", "line 11: found '}'; expected a payoff"),
        ("-4 1,", "-4 1e999", "expected a finite number"),
        ('t "" 1\n', 't "" 3\n', "line 16: .* outcome 3, which is new"),
        ('t "" 2\n', 't "" 2\nt "" 2\n', "line 18: .* since the tree is complete"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    assert PATROL.count(old) == 1
    with pytest.raises(gk.GameError, match=message):
        loaded(tmp_path, PATROL.replace(old, new))


def test_too_many_nodes_are_refused_before_any_is_read(tmp_path):
    with pytest.raises(gk.GameError, match="over 2,000,000 nodes"):
        loaded(tmp_path, 'EFG 2 R "" { "a" }' + '\nt "" 0' * 2_000_001)


FORK = {"player": 0, "infoset": "x", "actions": ["a", "b"]}


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ([], "the first leaf is None"),
        ([FORK, [1]], "the nodes end too soon"),
        ([[1], [1]], "one more node follows"),
        ([FORK | {"actions": ["a", "a"]}, [1], [1]], r"nodes\[0\].actions .* different actions"),
        ([FORK | {"infoset": {}}, [1], [1]], r"nodes\[0\].infoset is {}"),
        ([FORK, [1], ["one"]], r"nodes\[2\] holds 'one'"),
        ([FORK, [1], 1], r"nodes\[2\] is 1"),
        ([{"actions": ["a"], "probabilities": [1, 0]}, [1]], "has length 2; expected 1"),
    ],
)
def test_faults_in_json(tmp_path, nodes, message):
    text = json.dumps({"format": "gamekit/3", "game": "extensive", "nodes": nodes})
    with pytest.raises(gk.GameError, match=message):
        loaded(tmp_path, text, name="game.json")


def test_what_a_file_cannot_hold(tmp_path):
    with pytest.raises(gk.GameError, match="holds an ExtensiveGame"):
        gk.save(gk.MatrixGame([[1]]), tmp_path / "game.efg")
    with pytest.raises(gk.GameError, match="cannot be written as JSON"):
        gk.save(gk.ExtensiveGame(gk.Decision(0, frozenset(), {0: (1,)})), tmp_path / "game.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["kuhn.efg", "kuhn.json"])
def test_the_command_line_checks_its_own_answer(tmp_path, capsys, name):
    game, answer = str(tmp_path / name), tmp_path / "answer.json"
    gk.save(gk.ExtensiveGame(trees.kuhn()), game)
    assert cli.main(["solve", game, "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["value"] == pytest.approx(-1 / 18)
    answer.write_text(json.dumps(data))
    assert cli.main(["verify", game, str(answer)]) == 0
    data["strategies"][1]["behavior"][0]["actions"].reverse()
    answer.write_text(json.dumps(data))
    assert cli.main(["verify", game, str(answer)]) == 1
    assert cli.main(["solve", game, "--method", "cfr", "--tol", "1e-3"]) == 0
