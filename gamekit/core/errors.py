"""The one error that users see, and the signals that end a method early."""

from typing import Any


class GameError(ValueError):
    """Bad input. The message names the argument, what was found and what was expected.

    Attributes
    ----------
    hyperplane : (normal, offset) or None
        Set by `decompose` when the point is not a mixture: ``normal @ point > offset``, while
        ``normal @ embed(s) <= offset`` for every pure strategy ``s``.
    """

    hyperplane: tuple[Any, float] | None = None


class NoBestResponse(GameError):
    """Against this direction, a player's payoff grows without limit."""


class Solved(Exception):
    """A shortcut inside a method has the answer, so the rest of the method is not needed."""

    def __init__(self, answer: Any) -> None:
        self.answer = answer


class Stopped(Exception):
    """A method cannot go on. Its caller returns the best profile so far, with this reason."""


class OutOfTime(Stopped):
    """The time limit has passed."""

    def __str__(self) -> str:
        return "the time limit was reached"


class Contradiction(Stopped):
    """An oracle's best response earns less than a strategy in use."""


class Stalled(Stopped):
    """Rounding error keeps a method from making progress."""

    def __str__(self) -> str:
        return super().__str__() or "floating point cannot reach this tolerance"
