"""Play with a chapter after "Run All", and say what no longer shows what it showed.

    python -m tools.reruns chapters/minimax.ipynb

Every slider draws its first frame again. Then every cell runs again, from the last to the first.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import jupytext
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from tools.notebooks import execute
from tools.rebinding import rebound_names
from tools.variations import code_cells

TIMES_ITSELF = re.compile(r"perf_counter|process_time|timeit|\.seconds")

# A slider keeps its frames, so it is replaced by one frame that can be drawn again. Each picture is
# replaced by a digest of its pixels, which is far quicker to make.
RECORD_SLIDERS = """
import hashlib as _hashlib
import gamekit.display.interactive as _interactive

_sliders = []

def _digest(figure, alt):
    pixels = _interactive.io.BytesIO()
    figure.savefig(pixels, format="rgba")
    _interactive.plt.close(figure)
    return f"{alt}: {_hashlib.sha256(pixels.getvalue()).hexdigest()}"

def _first_frame(frame, labels, first):
    picture = lambda: frame.__wrapped__(*first.values())
    _sliders.append((picture, picture()))
    return {"text/html": _sliders[-1][-1]}

_interactive._image, _interactive._live = _digest, _first_frame
_interactive.style_widgets = lambda: None
"""
MOVE_SLIDERS = """
for _picture, _before in _sliders:
    if _picture() != _before:
        print("a slider draws something else:", _before.rpartition(":")[0])
"""


def everything_shown(cell: NotebookNode) -> str:
    """Return a cell's text, tables and pictures, without standard error."""
    outputs = [each for each in cell.outputs if each.get("name") != "stderr"]
    return "".join(each.get("text") or "".join(each.data.values()) for each in outputs)


def faults(notebook: NotebookNode) -> Iterator[str]:
    """Run the notebook twice in one kernel, and yield what differs. It keeps the first outputs."""
    cells = code_cells(notebook)
    for name, places in rebound_names([cell.source for cell in cells]).items():
        first_lines = [cells[place].source.partition("\n")[0] for place in places]
        yield f"{name!r} is shared, and is bound in several cells: {first_lines}"

    moved = new_code_cell(MOVE_SLIDERS)
    again = [new_code_cell(cell.source) for cell in cells]
    played = new_notebook()
    played.cells = [new_code_cell(RECORD_SLIDERS), *cells, moved, *reversed(again)]
    execute(played)
    yield from everything_shown(moved).splitlines()
    for first, second in zip(cells, again, strict=True):
        before, after = everything_shown(first), everything_shown(second)
        if before != after and not TIMES_ITSELF.search(first.source):
            yield f"this cell showed\n{before[:300]}\nand then\n{after[:300]}\n\n{first.source}"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("chapter", type=Path, help="a notebook, or a draft in MyST")
    chapter = parser.parse_args().chapter
    if not chapter.is_file():
        parser.error(f"no such file: {chapter}")
    failed = False
    try:
        for fault in faults(jupytext.read(chapter)):
            print(fault)
            failed = True
    except CellExecutionError as error:
        print(error, file=sys.stderr)
        return 1
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
