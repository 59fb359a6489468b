"""Poker and liar's dice from their rules, and OpenSpiel's solvers on the same games."""

from __future__ import annotations  # older commits import this module, and have no trees

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gamekit as gk
from benchmarks.measure import measure

EXPLOITABILITY = 1e-3


def evenly(children: dict[Any, Any]) -> gk.Chance:
    return gk.Chance(dict.fromkeys(children, 1 / len(children)), children)


def leduc(ranks: int = 3, suits: int = 2) -> gk.Chance:
    """Two rounds, with bets of 2 and 4 and at most two raises in each. Suits are seen."""
    deck = range(ranks * suits)

    def dealt(cards: tuple[int, ...], past: tuple[str, ...], stake: int) -> Any:
        if len(cards) == 2 + len(past):
            return betting(cards, past, "", stake)
        rest = (card for card in deck if card not in cards)
        return evenly({card: dealt((*cards, card), past, stake) for card in rest})

    def betting(cards: tuple[int, ...], past: tuple[str, ...], moves: str, stake: int) -> Any:
        player, raises, bet = len(moves) % 2, moves.count("r"), 4 if past else 2
        children: dict[str, Any] = {}
        if raises:
            lost = stake + (raises - 1) * bet
            children["fold"] = (lost, -lost) if player else (-lost, lost)
        if not moves:
            children["call"] = betting(cards, past, "c", stake)
        elif not past:
            children["call"] = dealt(cards, (moves,), stake + raises * bet)
        else:
            first, second = ((c // suits == cards[2] // suits, c // suits) for c in cards[:2])
            won = ((first > second) - (first < second)) * (stake + raises * bet)
            children["call"] = won, -won
        if raises < 2:
            children["raise"] = betting(cards, past, moves + "r", stake)
        return gk.Decision(player, (cards[player], cards[2:], past, moves), children)

    return dealt((), (), 1)


def liars_dice(sides: int = 6) -> gk.Chance:
    """One die each, whose highest face is wild. A bid claims so many dice of one face."""
    claims = [(count, face) for count in (1, 2) for face in range(1, sides + 1)]

    def turn(dice: tuple[int, int], bids: tuple[int, ...]) -> gk.Decision:
        player, higher = len(bids) % 2, range(bids[-1] + 1 if bids else 0, len(claims))
        children: dict[Any, Any] = {claims[bid]: turn(dice, (*bids, bid)) for bid in higher}
        if bids:
            count, face = claims[bids[-1]]
            is_true = sum(die in (face, sides) for die in dice) >= count
            children["liar"] = (1, -1) if is_true == (player == 1) else (-1, 1)
        return gk.Decision(player, (dice[player], bids), children)

    faces = range(1, sides + 1)
    return evenly({a: evenly({b: turn((a, b), ()) for b in faces}) for a in faces})


def from_openspiel(name: str) -> gk.ExtensiveGame:
    """With OpenSpiel's own sets and actions, so that its answers can be checked."""
    import pyspiel

    def node(state: Any) -> Any:
        if state.is_terminal():
            return tuple(state.returns())
        children = {action: node(state.child(action)) for action in state.legal_actions()}
        if state.is_chance_node():
            return gk.Chance(dict(state.chance_outcomes()), children)
        return gk.Decision(state.current_player(), state.information_state_string(), children)

    return gk.ExtensiveGame(node(pyspiel.load_game(name).new_initial_state()))


def openspiel_lp(name: str, game: gk.ExtensiveGame) -> Any:
    import pyspiel
    from open_spiel.python.algorithms import sequence_form_lp

    _, _, *policies = sequence_form_lp.solve_zero_sum_game(pyspiel.load_game(name))

    def behavior(p: int) -> dict[Any, Any]:
        sets = game.spaces[p].actions.items()
        weights = {key: policies[p].policy_for_key(key)[list(x)].clip(1e-15) for key, x in sets}
        return {key: each / each.sum() for key, each in weights.items()}

    return lambda: [behavior(0), behavior(1)]


def openspiel_cfr(rounds: int, game: gk.ExtensiveGame) -> Any:
    import pyspiel

    solver = pyspiel.CFRPlusSolver(pyspiel.load_game("leduc_poker"))
    for _ in range(rounds):
        solver.evaluate_and_update_policy()

    def behavior(p: int) -> dict[Any, Any]:
        policy = solver.average_policy()
        return {key: dict(policy.get_state_policy(key)) for key in game.spaces[p].actions}

    return lambda: [behavior(0), behavior(1)]


def rounds_needed() -> int:
    """By OpenSpiel's CFR+, to within ten. Its time then leaves out every check."""
    import pyspiel

    game, rounds = pyspiel.load_game("leduc_poker"), 0
    solver = pyspiel.CFRPlusSolver(game)
    while rounds % 10 or pyspiel.exploitability(game, solver.average_policy()) > EXPLOITABILITY:
        solver.evaluate_and_update_policy()
        rounds += 1
    return rounds


def loading(path: Path) -> dict[str, Any]:
    began = time.process_time()
    game: Any = gk.load(path)
    nodes = len(game.nodes)
    seconds = time.process_time() - began
    return {"status": "solved", "seconds": seconds, "nodes": nodes, "bytes": path.stat().st_size}


def trees() -> Iterator[dict[str, Any]]:
    """Gamekit's time includes building the tree from the rules, and its check."""

    def from_rules(rules: Any, cap: float, **options: Any) -> dict[str, Any]:
        def solver(_: Any) -> Any:
            return gk.solve(gk.ExtensiveGame(rules()), **options)

        return measure(lambda: gk.ExtensiveGame(rules()), solver, cap, options.get("tol", 1e-6))

    dice, poker = from_rules(liars_dice, 120), from_rules(leduc, 60)
    learned = from_rules(leduc, 60, method="cfr", tol=EXPLOITABILITY)
    from open_spiel.python.algorithms import sequence_form_lp  # noqa: F401 (slow to import)

    for title, name, ours in ("Leduc", "leduc_poker", poker), ("Liar's dice", "liars_dice", dice):
        theirs = measure(partial(from_openspiel, name), partial(openspiel_lp, name), 120, 1e-5)
        yield {"game": f"{title}, exactly", "gamekit": ours, "baseline": theirs}
    solver = partial(openspiel_cfr, rounds_needed())
    theirs = measure(partial(from_openspiel, "leduc_poker"), solver, 60, 2 * EXPLOITABILITY)
    yield {"game": "Leduc, by CFR+", "gamekit": learned, "baseline": theirs}
    with tempfile.TemporaryDirectory() as folder:
        for sides in 4, 5, 6, 7:
            gk.save(gk.ExtensiveGame(liars_dice(sides)), path := Path(folder, "dice.efg"))
            yield {"game": f"loading, {sides} sides", "gamekit": loading(path)}
