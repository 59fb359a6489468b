"""Small trees, and a referee that walks their nested nodes and tries every plan."""

import itertools

import numpy as np

import gamekit as gk


def evenly(children):
    return gk.Chance(dict.fromkeys(children, 1 / len(children)), children)


def kuhn():
    def deal(first, second):
        win = 1 if first > second else -1
        late = gk.Decision(0, (first, "bet"), {"fold": (-1, 1), "call": (2 * win, -2 * win)})
        checked = gk.Decision(1, (second, "check"), {"check": (win, -win), "bet": late})
        bet = gk.Decision(1, (second, "bet"), {"fold": (1, -1), "call": (2 * win, -2 * win)})
        return gk.Decision(0, first, {"check": checked, "bet": bet})

    return evenly({cards: deal(*cards) for cards in itertools.permutations(range(3), 2)})


def random_tree(rng, players, zero_sum=False, unit=1.0, depth=4, seen=0.5):
    """Each move is seen by its maker, and by each other player with the probability `seen`."""

    def grow(knowledge, level):
        if level == 0 or (level < depth and rng.random() < 0.2):
            payoffs = unit * rng.integers(-3, 4, players)
            return (payoffs[0], -payoffs[0]) if zero_sum else tuple(payoffs)
        p, count = int(rng.integers(players + 1)), int(rng.choice([1, 2, 2, 2, 3]))
        sees = rng.random(players) < seen
        children = {}
        for a in range(count):
            move = (p, count, a)
            after = [(*k, move) if q == p or sees[q] else k for q, k in enumerate(knowledge)]
            children[f"a{a}"] = grow(after, level - 1)
        if p < players:
            return gk.Decision(p, (knowledge[p], count), children)
        weights = rng.integers(0, 4, count) + np.eye(count)[0]
        return gk.Chance(dict(zip(children, weights / weights.sum(), strict=True)), children)

    return grow([()] * players, depth)


def expected(node, behaviors):
    if isinstance(node, tuple):
        return np.array(node, dtype=float)
    if isinstance(node, gk.Chance):
        chances = [float(node.probabilities[action]) for action in node.children]
    else:
        chances = behaviors[node.player][node.infoset]
    pairs = zip(chances, node.children.values(), strict=True)
    return sum(chance * expected(child, behaviors) for chance, child in pairs if chance)


def sets_of(node, p):
    if isinstance(node, tuple):
        return {}
    is_hers = isinstance(node, gk.Decision) and node.player == p
    found = {node.infoset: list(node.children)} if is_hers else {}
    for child in node.children.values():
        found |= sets_of(child, p)
    return found


def plan_count(root, p):
    return np.prod([float(len(actions)) for actions in sets_of(root, p).values()])


def every_plan(root, p):
    """As behaviors, with an action at every set."""
    sets = sets_of(root, p)
    for rows in itertools.product(*(np.eye(len(actions)) for actions in sets.values())):
        yield dict(zip(sets, rows, strict=True))


def regrets(root, behaviors):
    found = []
    for p, payoff in enumerate(expected(root, behaviors)):
        changed = ([*behaviors[:p], plan, *behaviors[p + 1 :]] for plan in every_plan(root, p))
        found.append(max(expected(root, each)[p] for each in changed) - payoff)
    return found


def small_tree(rng, players, most_plans=200, **options):
    while True:
        root = random_tree(rng, players, **options)
        counts = [plan_count(root, p) for p in range(players)]
        if max(counts) <= most_plans and min(counts) > 1:
            return root


def random_behavior(rng, root, p):
    """With some zeros."""
    found = {}
    for name, actions in sets_of(root, p).items():
        weights = (
            rng.integers(0, 3, len(actions)) + np.eye(len(actions))[rng.integers(len(actions))]
        )
        found[name] = weights / weights.sum()
    return found
