"""The command line: `gamekit solve` and `gamekit verify`."""

import argparse
import csv
import glob
import io
import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TextIO

from gamekit import __version__
from gamekit.api.batch import outcomes
from gamekit.api.commitment import solve_stackelberg
from gamekit.api.correlated import solve_correlated
from gamekit.api.extreme import all_equilibria
from gamekit.api.methods import METHODS
from gamekit.api.nash import solve
from gamekit.api.pure import INCOMPLETE, best_pure, pure_equilibria
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.tables import Table, number, one_line, printable
from gamekit.core.tolerance import default_tols, verdict
from gamekit.formats import SPREADSHEETS, answers, files, load
from gamekit.formats.spreadsheet import KINDS

SUCCESS, NO_EQUILIBRIUM, BAD_INPUT = 0, 1, 2
STATUS_INTERRUPTED, PIPE_CLOSED = 130, 141  # what a shell reports for SIGINT and SIGPIPE
PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
WINDOWS = sys.platform == "win32"
MOST_WINDOWS_JOBS = 61  # a larger process pool is refused there
LIMITS = ("tol", "time_limit", "progress")

# For each flag: the function that answers it, its help, and the options that it passes on.
QUESTIONS: dict[str, tuple[Any, str, tuple[str, ...]]] = {
    "--correlated": (solve_correlated, "find a correlated equilibrium", (*LIMITS, "seed")),
    "--best-pure": (best_pure, "find the pure equilibrium of highest welfare", LIMITS),
    "--all-pure": (pure_equilibria, "list every pure equilibrium, best first", LIMITS),
    "--all": (all_equilibria, "list every extreme equilibrium of a small matrix game", ()),
    "--leader": (solve_stackelberg, "let this player, 0 or 1, commit first", (*LIMITS, "leader")),
}
LISTS = ("--all-pure", "--all")


def name_or_number(player: str) -> str | int:
    return int(player) if player.isdecimal() else player


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="gamekit",
        description="Find and check equilibria of games in .json, .csv, .nfg, .efg and .npy files.",
        epilog="Exit status: 0 success, 1 not converged or not an equilibrium, 2 bad input.",
    )
    top.add_argument("--version", action="version", version=f"gamekit {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    solving = commands.add_parser("solve", help="find an equilibrium of each game")
    add = solving.add_argument
    add("games", nargs="+", metavar="GAME", help="a .json, .csv, .nfg, .efg or .npy file")
    add("--plot", metavar="FILE", help="draw the result in a .png, .svg, .pdf or .jpg file")
    questions = solving.add_mutually_exclusive_group()
    for flag, (_, help_text, _) in QUESTIONS.items():
        if flag == "--leader":
            questions.add_argument(flag, type=name_or_number, metavar="PLAYER", help=help_text)
        else:
            questions.add_argument(
                flag, dest="question", action="store_const", const=flag, help=help_text
            )
    add("--method", default="auto", help=f"auto (the default), {', '.join(METHODS)}")
    add("--time-limit", type=float, metavar="SECONDS", help="for each game")
    add("--seed", type=int, default=0, help="the same seed gives the same answer (default: 0)")
    add("--jobs", type=int, default=1, metavar="N", help="games to solve at once (default: 1)")
    checking = commands.add_parser("verify", help="check a result against its game")
    checking.add_argument("games", nargs=1, metavar="GAME", help="as for solve")
    checking.add_argument(
        "result", metavar="RESULT.json", help="from solve --json, or from gamekit.save"
    )
    for command in (solving, checking):
        add = command.add_argument
        add("--tol", type=float, help="the largest regret to accept (default: 1e-6, if reachable)")
        add("--json", action="store_true", help="print one line of JSON per game")
        add = command.add_argument_group("for a CSV file").add_argument
        add("--game", metavar="KIND", help=f"what the table holds: {', '.join(KINDS)}")
        add("--troops", type=int, nargs=2, metavar=("A", "B"), help="for blotto")
        add("--decimal", metavar="MARK", help="'.' or ',', if the file leaves it in doubt")
        add("--columns", nargs="+", metavar="HEADER", help="those to use, if several could be")
    return top


def complain(message: object) -> None:
    with suppress(OSError):
        print(f"gamekit: {one_line(str(message))}", file=sys.stderr)


def load_game(args: argparse.Namespace, path: str) -> Game:
    """In a batch of mixed formats, the options for CSV apply to the CSV files alone."""
    tables = [name for name in args.games if name.lower().endswith(SPREADSHEETS)]
    columns = args.columns
    if columns and len(columns) == 1:  # as in --columns State,Votes
        columns = next(csv.reader(columns), [])
    options = {"game": args.game, "troops": args.troops, "decimal": args.decimal}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        is_exempt = tables and path not in tables
        game = load(path) if is_exempt else load(path, columns=columns, **options)
    for warning in caught:
        complain(warning.message)
    return game


def expanded(patterns: Sequence[str]) -> list[str]:
    """Windows leaves ``*.json`` to the program. What matches nothing stays, to be reported."""
    paths = []
    for pattern in patterns:
        matches = sorted(glob.glob(pattern.replace("[", "[[]")))  # a bracket is just a letter
        paths += matches if matches and {"*", "?"} & set(pattern) else [pattern]
    return paths


def solve_file(args: argparse.Namespace, path: str) -> tuple[Any, list[str]]:
    """The result, and the warnings that came with it."""
    game = load_game(args, path)
    solver, _, accepted = QUESTIONS.get(args.question, (solve, "", (*LIMITS, "seed", "method")))
    options = vars(args) | {"progress": None if args.jobs == 1 else False}
    with files.blamed(path), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", RuntimeWarning)
        found = solver(game, **{name: options[name] for name in accepted})
        if args.question in LISTS or found is None:
            found = list(found or [])
    notes = [str(warning.message) for warning in caught]
    if isinstance(found, list):
        found = answers.Listing(found, not any(note.startswith(INCOMPLETE) for note in notes))
    return found, notes


@contextmanager
def workers(count: int) -> Iterator[Executor | None]:
    if count == 1:
        yield None
        return
    # Spawned, since a forked copy of HiGHS's threads can hang. Ctrl-C is for this process alone.
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    with ProcessPoolExecutor(
        count, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        try:
            yield pool
        finally:  # whatever still runs is no longer wanted
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()


def save_plot(found: Any, name: str, position: int | None) -> None:
    import matplotlib.pyplot as plt

    with files.blamed(name) as path, warnings.catch_warnings(record=True) as caught:
        figure, picture = found.plot(), io.BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
        plt.close(figure)
        numbered = path if position is None else path.with_stem(f"{path.stem}-{position}")
        files.replace(numbered, picture.getvalue())
    for warning in caught[:1]:  # such as a letter that the font lacks
        complain(f"{name}: {warning.message}")


def check_options(args: argparse.Namespace) -> None:
    """Once, and before any long solve."""
    inputs.choice("method", args.method, ["auto", *METHODS])
    inputs.integer("--jobs", args.jobs, 1)
    inputs.generator(args.seed)
    inputs.numbers("--time-limit", args.time_limit or 0, (), minimum=0, allow_infinite=True)
    if args.question == "--correlated" and args.method not in ("auto", "sgm"):
        raise GameError("--correlated has one method, sgm; leave out --method")
    if args.question not in (None, "--correlated") and args.method != "auto":
        raise GameError(f"{args.question} chooses its own method; leave out --method")
    if args.question == "--all" and (args.tol, args.time_limit) != (None, None):
        raise GameError("--all is exact, and takes seconds; leave out --tol and --time-limit")
    if args.question in LISTS and args.plot is not None:
        raise GameError(f"--plot draws one equilibrium, and {args.question} gives a list")
    if args.plot is not None:
        with files.blamed(args.plot) as path:
            inputs.choice("type of picture", path.suffix.lower(), PICTURES)
            if not path.parent.is_dir():
                raise GameError(f"there is no folder {path.parent}")
            if len(args.games) == 1:
                files.require_writable(path)


def run_solve(args: argparse.Namespace, out: TextIO) -> int:
    if args.leader is not None:
        args.question = "--leader"
    check_options(args)
    if WINDOWS:
        args.games, args.jobs = expanded(args.games), min(args.jobs, MOST_WINDOWS_JOBS)
    status, several = SUCCESS, len(args.games) > 1
    with workers(min(args.jobs, len(args.games))) as pool:
        for i, outcome in enumerate(outcomes(partial(solve_file, args), args.games, pool)):
            path = args.games[i]
            try:
                if isinstance(outcome, BaseException):
                    raise outcome
                found, notes = outcome
                for note in notes:
                    complain(f"{path}: {note}")
                table = f"{printable(path)}\n{found!r}\n" if several else repr(found)
                print(answers.write(found, path) if args.json else table, file=out, flush=True)
                status = max(status, SUCCESS if found.converged else NO_EQUILIBRIUM)
                if args.plot is not None and not isinstance(found, answers.Listing):
                    save_plot(found, args.plot, i if several else None)
            except GameError as error:
                complain(error)
                status = BAD_INPUT
            except Exception as error:
                if error is not outcome:
                    raise
                cause = error if isinstance(error, CancelledError) else repr(error)
                complain(f"{path}: not solved: {cause}")
                status = max(status, NO_EQUILIBRIUM)
    return status


def run_verify(args: argparse.Namespace, out: TextIO) -> int:
    game = load_game(args, args.games[0])
    with files.blamed(args.result) as path:
        results = answers.read(path, args.games[0])
        checks = [answers.check(game, data) for data in results]
    status = SUCCESS
    for data, check in zip(results, checks, strict=True):
        tols = default_tols(check.regrets, check._sizes) if args.tol is None else None
        passed, tol = verdict(check.regrets, tols or [args.tol] * len(check.regrets))
        if args.json:
            regrets = {"regrets": [*map(answers.finite, check.regrets)]}
            summary = {"regret": answers.finite(check.regret), "tol": tol, "equilibrium": passed}
            report = files.to_json({"payoffs": check.payoffs} | regrets | summary)
        else:
            kind = "correlated" if "profiles" in data else "Nash"
            kind = kind if data.get("leader") is None else "Stackelberg"
            title = f"{'A' if passed else 'NOT a'} {kind} equilibrium: "
            title += f"regret {check.regret:.3g}, tol {tol:g}"
            lines = zip(game.player_names, check.payoffs, check.regrets, strict=True)
            rows: Any = [(printable(name), number(u), f"{r:.3g}") for name, u, r in lines]
            report = Table(title, ("player", "payoff", "regret"), rows).text()
        print(report, file=out, flush=True)
        status = max(status, SUCCESS if passed else NO_EQUILIBRIUM)
    return status


def reserve_output() -> TextIO:
    """Standard output, for results alone. All else that is printed, even from C, goes to errors."""
    encoding = getattr(sys.stdout, "encoding", None)
    out = os.fdopen(os.dup(1), "w", encoding=encoding, errors="backslashreplace")
    with suppress(OSError):
        os.dup2(2, 1)
    return out


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without arguments, run as the process's program."""
    args = parser().parse_args(arguments)
    out = sys.stdout
    try:
        out = reserve_output() if arguments is None else out
        inputs.numbers("--tol", args.tol or 0, (), minimum=0)
        return (run_solve if args.command == "solve" else run_verify)(args, out)
    except GameError as error:
        complain(error)
        return BAD_INPUT
    except KeyboardInterrupt:
        return STATUS_INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        complain(f"cannot write the result: {error.strerror or error}")
        return BAD_INPUT
    finally:
        if out is not sys.stdout:
            with suppress(OSError):
                out.close()
