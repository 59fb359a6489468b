"""Poker and liar's dice from their rules, and OpenSpiel's solvers on the same games."""

from typing import Any

import gamekit as gk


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
