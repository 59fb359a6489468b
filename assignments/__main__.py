"""Make the student versions of the assignments, and take submissions to their final marks."""

import argparse
import asyncio
import signal
import sys
from contextlib import suppress
from pathlib import Path

from assignments import NAMES, ROOT, CourseError

MARKS = Path("marks")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="python -m assignments", description=__doc__)
    commands = top.add_subparsers(dest="command", required=True)
    release = commands.add_parser("release", help="write the student versions")
    release.add_argument("out", type=Path, help="the folder for the notebooks")
    release.add_argument(
        "--repository",
        metavar="URL",
        help="the git address from which they install gamekit (default: this copy's origin)",
    )
    grade = commands.add_parser("grade", help="run and mark submissions: this runs their code")
    grade.add_argument("folder", type=Path, help="a download, a folder, a zip or one notebook")
    grade.add_argument(
        "--assignment",
        metavar="N",
        type=int,
        choices=range(1, len(NAMES) + 1),
        help="the one that was set; work for any other is flagged, and not run",
    )
    grade.add_argument("--out", type=Path, default=MARKS, help="its folder (default: marks)")
    grade.add_argument(
        "--seed", type=positive, help="chooses the unseen instances (default: one for each folder)"
    )
    grade.add_argument(
        "--timeout", type=positive, default=120, help="seconds for each cell (default: 120)"
    )
    grade.add_argument(
        "--plain-names", action="store_true", help="take each file's or folder's name as it is"
    )
    mark = commands.add_parser("mark", help="read and mark the written answers, in a browser")
    mark.add_argument("--no-browser", action="store_true", help="only print the address")
    finish = commands.add_parser("finish", help="write totals, feedback and the files to upload")
    for command in mark, finish:
        command.add_argument("folder", type=Path, nargs="?", default=MARKS, help="default: marks")
    return top


def run(options: argparse.Namespace) -> int:
    # Imported here because nbgrader is slow to load, and may be missing.
    from assignments import finishing, grading, release, serving
    from tools.repository import repository_address

    if options.command == "release":
        try:
            repository = options.repository or repository_address(ROOT) or ""
        except ValueError as error:
            raise CourseError(str(error)) from None
        print(*release.release(options.out, repository), sep="\n")
        if not repository:
            print("note: without --repository, they cannot install gamekit", file=sys.stderr)
    elif options.command == "grade":
        assignment = NAMES[options.assignment - 1] if options.assignment else ""
        settings = options.seed, options.timeout, options.plain_names, assignment
        print(grading.grade_folder(options.folder, options.out, *settings))
    elif options.command == "mark":
        with suppress(KeyboardInterrupt):
            asyncio.run(serving.serve(options.folder, not options.no_browser))
    elif waiting := finishing.finish(options.folder):
        print(*waiting, sep="\n")
        return 1
    return 0


def main(arguments: list[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    try:
        return run(options)
    except ModuleNotFoundError as error:
        print(f"error: {error}; run `pip install -r requirements.txt`", file=sys.stderr)
    except (CourseError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("interrupted; nothing was written", file=sys.stderr)
        return 130
    return 2


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up, as at Ctrl-C.
    sys.exit(main())
