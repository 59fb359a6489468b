"""Run the benchmarks, and save the rows that the book's page on speed reads."""

import argparse
import json
import os
import platform
from datetime import date
from importlib.metadata import version
from pathlib import Path

PEERS = ("nashpy", "quantecon", "pygambit", "open-spiel")
PACKAGES = ("gamekit-book", "numpy", "scipy", "highspy", "pyscipopt", *PEERS)
RESULTS = Path(__file__).parent.parent / "data" / "benchmarks"


def main() -> None:
    for library in "OMP", "OPENBLAS", "MKL", "NUMBA":  # read when NumPy is first imported
        os.environ[f"{library}_NUM_THREADS"] = "1"
    from benchmarks.comparisons import BENCHMARKS
    from benchmarks.notebooks import processor

    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--knapsack", type=Path, help="the folder of published knapsack games")
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    parser.add_argument("--out", type=Path, default=RESULTS, help="gets one file per benchmark")
    options = parser.parse_args()
    if options.knapsack and not any(options.knapsack.glob("*.npy")):
        parser.error(f"{options.knapsack} holds no .npy file")
    setting = {
        "date": date.today().isoformat(),
        "hardware": f"{processor()}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {"Python": platform.python_version()} | {p: version(p) for p in PACKAGES},
    }
    options.out.mkdir(parents=True, exist_ok=True)
    for name in (name for name in BENCHMARKS if name in options.only):
        arguments = [options.knapsack] if name.startswith("published") else []
        if None in arguments:
            print(f"{name}: skipped, since --knapsack was not given")
            continue
        rows = []
        for row in BENCHMARKS[name](*arguments):
            runs = {key: run for key, run in row.items() if isinstance(run, dict)}
            shown = (f"{k} {r['status']} {r.get('seconds', 0):.4f} s" for k, r in runs.items())
            print(f"{name}: {row['game']}: {', '.join(shown)}", flush=True)
            rows.append(json.dumps(row))
        text = f'{{"setting": {json.dumps(setting)}, "rows": [\n' + ",\n".join(rows) + "\n]}\n"
        (options.out / f"{name}.json").write_text(text)


if __name__ == "__main__":
    main()
