"""Compare the speed of the checkout with that of any commit, side by side. It saves nothing.

    python -m benchmarks.versus HEAD
    python -m benchmarks.versus e88b5ea --only Blotto "best pure"

Both run this checkout's workloads, each in its own process, and begin each workload together.
They share one core, so that whatever disturbs one side's CPU time disturbs the other's as much.
The exit status is 1 if the checkout is over 20% slower on one, fails one, or has another answer.
A change to a search sends each game down another path, so judge that on several seeds.
"""

import argparse
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import share_one_core
from benchmarks.workloads import workloads
from tools import ROOT

SLOWER = 1.2
# A workload that looks slower is run this often in all, and each side's least time counts.
TRIES = 3
WORKER = """
import json, pathlib, sys
import cvxpy, gamekit, pyscipopt  # here, so that no game pays for an import
from benchmarks.workloads import run, workloads

assert pathlib.Path(gamekit.__file__).parent.samefile("gamekit"), gamekit.__file__
suite = workloads(int(sys.argv[1]))
for name in sys.stdin:
    print(json.dumps(run(suite[name.strip()])), flush=True)
"""

Result = dict[str, Any]


def export(commit: str, folder: Path) -> None:
    """The package as it was at the commit, beside the benchmarks as they are now."""
    archive = folder / "package.tar"
    command = ["git", "archive", f"--output={archive}", "--end-of-options", commit]
    subprocess.run([*command, "gamekit", "data"], cwd=ROOT, check=True, capture_output=True)
    shutil.unpack_archive(archive, folder)
    (folder / "data").rename(folder / "gamekit" / "data")
    shutil.copytree(ROOT / "benchmarks", folder / "benchmarks")


def worker(folder: Path, seed: int) -> "subprocess.Popen[str]":
    one_thread = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, str(seed)],
        cwd=folder,
        env=os.environ | one_thread,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def side_by_side(workers: list[Any], name: str) -> list[Result]:
    for each in workers:
        print(name, file=each.stdin, flush=True)
    lines = [each.stdout.readline() for each in workers]
    if not all(lines):
        sys.exit("one side could not run the benchmarks; its error is above")
    return list(map(json.loads, lines))


def fault(old: Result, new: Result) -> str:
    """What is wrong with the checkout's result, if anything."""
    if old["status"] == new["status"] == "capped":  # some random games are very hard
        return ""
    if new["status"] != "solved":
        return new["status"]
    if old["status"] != "solved":
        return ""
    for theirs, ours in zip(old["answers"], new["answers"], strict=True):
        if (theirs is None) != (ours is None) or abs((theirs or 0) - (ours or 0)) > 1e-5:
            return f"another answer: {ours} for {theirs}"
    return "slower" if new["seconds"] > SLOWER * old["seconds"] else ""


def compared(folder: Path, names: list[str], seed: int) -> Iterator[tuple[str, Result, Result]]:
    with worker(folder, seed) as before, worker(ROOT, seed) as after:
        for name in names:
            old, new = side_by_side([before, after], name)
            for _ in range(TRIES - 1):
                if fault(old, new) == "slower":
                    again = side_by_side([before, after], name)
                    for result, other in zip((old, new), again, strict=True):
                        result["seconds"] = min(result["seconds"], other["seconds"])
            yield name, old, new


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.versus",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("commit")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORDS", help="in their names")
    parser.add_argument("--seed", type=int, default=0, help="another gives other random games")
    options = parser.parse_args(arguments)
    names = [name for name in workloads() if any(words in name for words in options.only)]
    if not names:
        parser.error(f"no workload has these words in its name; they are: {'; '.join(workloads())}")
    if options.seed < 0:
        parser.error(f"the seed is {options.seed}; expected 0 or more")

    share_one_core()
    ratios, faults = [], 0
    with tempfile.TemporaryDirectory() as folder:
        try:
            export(options.commit, Path(folder))
        except subprocess.CalledProcessError as error:
            parser.error(f"cannot read {options.commit}: {error.stderr.decode().strip()}")
        print(f"{'CPU seconds':42} {options.commit[:9]:>9} {'checkout':>9} {'ratio':>6}")
        for name, old, new in compared(Path(folder), names, options.seed):
            ratio, remark = math.nan, fault(old, new)
            faults += bool(remark)
            if old["status"] == new["status"] == "solved":
                ratios.append(ratio := new["seconds"] / old["seconds"])
            remark = remark or (f"then: {old['status']}" if old["status"] != "solved" else "")
            times = f"{old['seconds']:9.3f} {new['seconds']:9.3f} {ratio:6.2f}"
            print(f"{name:42} {times}  {remark}".rstrip(), flush=True)
    mean = statistics.geometric_mean(ratios) if ratios else math.nan
    print(f"Geometric mean of {len(ratios)} ratios: {mean:.2f}. Faults: {faults}.")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
