"""Games in files. The suffix of a path picks the format."""

import os
from typing import Any

from gamekit.api.results import Result
from gamekit.api.session import require_current
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.formats import answers, efg, files, native, nfg, npy, spreadsheet

READERS = {".json": native.read, ".nfg": nfg.read, ".efg": efg.read, ".npy": npy.read}
WRITERS = {".json": native.write, ".nfg": nfg.write, ".efg": efg.write}
SPREADSHEETS = (".csv", ".tsv", ".txt")


def load(
    path: str | os.PathLike[str],
    *,
    game: str | None = None,
    troops: Any = None,
    decimal: str | None = None,
    columns: Any = None,
) -> Game:
    """Read a game from a ``.json``, ``.csv``, ``.nfg``, ``.efg`` or ``.npy`` file.

    The keywords are for spreadsheets, which may also be named ``.tsv`` or ``.txt``.

    Parameters
    ----------
    path : str or path
    game : str
        What the table holds: ``"blotto"`` (columns ``name,weight``), ``"ranking-duel"`` or
        ``"search-tree-duel"`` (``name,probability``), ``"matching-duel"`` (``u,v,weight``),
        ``"matrix"`` (the row player's payoffs in a zero-sum game), or ``"bimatrix"`` (both
        players' payoffs in each cell, such as ``(3, 5)``).
    troops : pair of int
        For ``"blotto"``.
    decimal : "." or ",", optional
        The decimal mark. Needed only if the file leaves a number such as ``1,250`` in doubt.
    columns : sequence of str, optional
        The headers of the columns to use, in the order given above, or of a matrix's payoffs.
        Needed only if several could be meant. Without a header, give their numbers, from 1.

    Examples
    --------
    >>> from gamekit.data import data_path
    >>> game = load(data_path("electoral-college-2024.csv"), game="blotto", troops=(100, 90))
    >>> game.names[0], int(game.weights.sum())
    ('Alabama', 538)
    """
    with files.heeding(path), files.blamed(path) as file:
        suffix = inputs.choice("file type", file.suffix.lower(), [*READERS, *SPREADSHEETS])
        if suffix in SPREADSHEETS:
            return spreadsheet.read(file, game, troops, decimal, columns)
        if any(option is not None for option in (game, troops, decimal, columns)):
            raise GameError(
                f"game, troops, decimal and columns are for CSV; a {suffix} file has it all"
            )
        return READERS[suffix](file)


def save(game: Game | Result, path: str | os.PathLike[str]) -> None:
    """Write a game of a built-in family to a ``.json`` file that `load` reads back exactly.

    A `MatrixGame` or a `NormalFormGame` can also go to Gambit's ``.nfg`` file, and an
    `ExtensiveGame` to its ``.efg`` file. Given a result in place of the game, write the answer that
    ``gamekit verify`` checks.

    If saving fails, a file that was already there stays as it was.

    Examples
    --------
    >>> import tempfile
    >>> import gamekit as gk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(gk.Blotto((6, 5), [1, 1, 1]), f"{folder}/blotto.json")
    ...     load(f"{folder}/blotto.json").troops
    (6, 5)
    """
    if not isinstance(game, Result):
        require_current(game)
    with files.blamed(path) as file:
        if isinstance(game, Game) and file.suffix.lower() in WRITERS:
            text = WRITERS[file.suffix.lower()](game)
        elif isinstance(game, Game):
            raise GameError(
                "games are saved as JSON, or as tables and trees for Gambit; expected a name that "
                "ends in .json, .nfg or .efg"
            )
        elif file.suffix.lower() == ".json":
            text = answers.write(game) + "\n"
        else:
            raise GameError("answers are saved as JSON; expected a name that ends in .json")
        files.replace(file, text.encode())
