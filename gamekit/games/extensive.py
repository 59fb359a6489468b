"""Games given by their trees."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.spaces import Strategy, embed
from gamekit.core.strategies import GivenByMean, MixedStrategy, Profile, average, pure
from gamekit.core.tables import literal
from gamekit.games.normal_form import add_up_to_a_constant
from gamekit.games.sequence_form import SequenceForm, is_leaf, leaf_terms
from gamekit.games.tree_nodes import Fork, prefix_order, require_few_nodes
from gamekit.spaces.tree_plans import Plan, TreePlans


class ExtensiveGame(Game):
    """A game tree of any number of players, each of whom recalls all that she has seen and done.

    Read a result by its ``behavior``, or print it. A pure strategy is a plan: a tuple of
    ``(infoset, action)`` pairs, without the sets that her own moves rule out. `verify` also takes
    a dict for each player. It gives each set an action, or the probabilities of its actions as a
    list or a dict.

    A Nash equilibrium may act foolishly at a set that play never reaches. But if every set is a
    single node, `solve` uses backward induction, and its answer is subgame perfect.

    Parameters
    ----------
    root : Decision, Chance or tuple
        A leaf is a tuple with one payoff per player. A node may be the child of several others,
        and then counts once for each. The tree may have 2,000,000 nodes, and any depth.

    Examples
    --------
    Player 0 sees a card, and folds or raises. Player 1 sees only the raise.

    >>> import gamekit as gk
    >>> def dealt(card, showdown):
    ...     reply = gk.Decision(1, "raised", {"call": (showdown, -showdown), "fold": (1, -1)})
    ...     return gk.Decision(0, card, {"raise": reply, "fold": (-1, 1)})
    >>> hands = {"king": dealt("king", 2), "queen": dealt("queen", -2)}
    >>> game = gk.ExtensiveGame(gk.Chance({"king": 0.5, "queen": 0.5}, hands))
    >>> print(gk.solve(game).behavior[0]["queen"].round(3))
    [0.333 0.667]
    >>> gk.verify(game, [{"king": "raise", "queen": "fold"}, {"raised": [0.5, 0.5]}]).regrets
    (0.25, 0.25)
    """

    spaces: tuple[TreePlans, ...]

    def __init__(self, root: Any) -> None:
        require_few_nodes(root)
        self._assemble(SequenceForm(prefix_order(root), numbered_players(prefix_order(root))))

    def _assemble(self, form: SequenceForm) -> None:
        self.nodes, players = tuple(form.nodes), len(form.dims)
        payoffs = inputs.numbers("the table of the leaves' payoffs", form.leaves, (None, players))
        self._chances, self._sequences = np.array(form.chances), np.array(form.sequences)
        self._shares = form.shares
        terms = leaf_terms(self._sequences, self._chances[:, None] * payoffs, form.dims)
        super().__init__(list(map(TreePlans, form.sets)), terms)
        self.player_names = tuple(form.player_names)
        self._file_names: list[dict[Hashable, str]] = [{} for _ in self.spaces]
        self.zero_sum = players == 2 and add_up_to_a_constant(*payoffs.T)
        self.starts_in_equilibrium = form.decisions == sum(map(len, form.sets))

    @classmethod
    def _from_form(cls, form: SequenceForm) -> "ExtensiveGame":
        game = cls.__new__(cls)
        game._assemble(form)
        return game

    @cached_property
    def _induction(self) -> list[Plan]:
        """A move for every set, by backward induction. A set of several nodes goes by its last."""
        choices: list[dict[Hashable, int]] = [{} for _ in self.spaces]
        below: list[Sequence[float]] = []  # what each finished subtree pays; the first is on top
        for node in reversed(self.nodes):
            if not isinstance(node, Fork):
                below.append(tuple(map(float, node)))
                continue
            outcomes = [below.pop() for _ in node.actions]
            if node.player is None:
                below.append(np.dot(self._shares[node.probabilities], outcomes).tolist())
            else:
                gains = [outcome[node.player] for outcome in outcomes]
                choice = choices[node.player].setdefault(node.infoset, gains.index(max(gains)))
                below.append(outcomes[choice])
        return [
            tuple((name, space.actions[name][i]) for name, i in hers.items())
            for space, hers in zip(self.spaces, choices, strict=True)
        ]

    def default_start(self) -> Profile:
        pairs = zip(self.spaces, self._induction, strict=True)
        return tuple(pure(space.decode(space.realization(space.embed(x)))) for space, x in pairs)

    def set_name(self, p: int, infoset: Hashable) -> str:
        """With the name that a file gave it beside its number, if any."""
        given = self._file_names[p].get(infoset)
        return f"{literal(infoset)} {given}" if given else literal(infoset)

    def without_names(self, p: int, strategy: Any) -> Strategy:
        return tuple(strategy.items()) if isinstance(strategy, Mapping) else strategy

    def as_mixture(self, p: int, entry: Any) -> MixedStrategy:
        """A dict is a behaviour strategy."""
        if not isinstance(entry, Mapping):
            return pure(entry)
        space = self.spaces[p]
        behavior = space.embed(())
        for name, given in entry.items():
            if name not in space.actions:
                known = inputs.show(list(itertools.islice(space.actions, inputs.MOST_LISTED)))
                raise GameError(f"unknown information set {name!r}; expected one of {known}")
            actions = space.actions[name]
            first = space.numbers[name, actions[0]]
            try:
                behavior[first : first + len(actions)] = probabilities_of(actions, given)
            except GameError as error:
                raise GameError(f"at the information set {name!r}: {error}") from None
        return GivenByMean(space, space.completed(behavior))

    def behavior_of(self, profile: Profile) -> tuple[dict[Hashable, Array], ...]:
        """At a set that her own moves rule out, nothing is at stake, and she follows induction."""
        found = []
        for p, space in enumerate(self.spaces):
            mean = average(embed, space, profile[p])
            if (is_avoided := space.set_sums(mean) == 0).any():
                mean = mean + is_avoided * space.embed(self._induction[p])
            by_set = np.split(space.proportional(mean), space.firsts[1:])[1:]
            found.append(dict(zip(space.actions, by_set, strict=True)))
        return tuple(found)

    def reach(self, profile: Profile) -> list[Array]:
        """For each player, the probability that play comes to each of her sets."""
        chances = self._chances.copy()  # of the leaves
        for p, space in enumerate(self.spaces):
            chances *= average(embed, space, profile[p])[self._sequences[:, p]]
        found = []
        for p, space in enumerate(self.spaces):
            as_last_move = np.bincount(self._sequences[:, p], chances, space.dim)
            as_any_move = space.action_values(as_last_move, np.ones(space.dim))
            found.append(space.set_sums(as_any_move)[space.firsts[1:]])
        return found


def numbered_players(nodes: Iterable[Any]) -> list[str]:
    """As many as the first leaf has payoffs."""
    leaf: Any = next((node for node in nodes if not isinstance(node, Fork)), None)
    if not is_leaf(leaf) or len(leaf) == 0:
        raise GameError(
            f"the first leaf is {inputs.show(leaf)}; expected a tuple with a payoff for each player"
        )
    return [f"player {p}" for p in range(len(leaf))]


def probabilities_of(actions: tuple[Hashable, ...], given: Any) -> Array:
    """From one action, a dict by action, or a list. A tuple is an action, if there is such."""
    is_list = isinstance(given, list | np.ndarray) or (
        type(given) is tuple and given not in actions
    )
    if not (is_list or isinstance(given, Mapping)):
        given = {inputs.hashable("the action", given): 1}
    if isinstance(given, Mapping):
        for action in given.keys() - set(actions):
            raise GameError(f"unknown action {action!r}; expected one of {inputs.show(actions)}")
        given = [given.get(action, 0) for action in actions]
    return inputs.distribution("the probabilities", given, len(actions))
