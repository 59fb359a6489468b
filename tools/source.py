"""A Sphinx extension that shows each file of the package to which a chapter links.

In JupyterLab such a link opens the file itself. On the site it leads to a page made here.
A page that has been published keeps its address, and leads on to the place where its code now is.
"""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from tools import ROOT

LOGGER = logging.getLogger(__name__)
PATH = r"\.\./(gamekit/[\w/]+)\.py"
# For each page, the addresses that it has had.
FORMER = {
    "algorithms/backtracking": "solvers/backtracking",
    "algorithms/best_response_dynamics": "solvers/potential",
    "algorithms/correlated": "solvers/correlated finite/correlated_lp",
    "algorithms/ellipsoid": "solvers/ellipsoid",
    "algorithms/extreme_equilibria": "finite/extreme_equilibria",
    "algorithms/lemke": "finite/lemke",
    "algorithms/minimax": "finite/minimax",
    "algorithms/perturbed_leader": "solvers/perturbed_leader",
    "algorithms/saddle_lp": "solvers/saddle_lp",
    "algorithms/sample": "solvers/sample",
    "algorithms/sampled_generation": "solvers/sampled_generation",
    "algorithms/support_enumeration": "finite/support_enumeration",
    "algorithms/to_nash": "solvers/to_nash",
    "backends/plain": "",
    "backends/products": "solvers/products",
    "backends/search": "",
    "core/verification": "",
    "engine/decomposition/decomposer": "solvers/decomposition",
    "engine/decomposition/faces": "solvers/faces",
    "engine/decomposition/least_squares": "solvers/hull",
    "engine/nash/fixed_integers": "solvers/settling",
    "engine/nash/whole_matrix": "solvers/whole_matrix",
    "engine/nash/wide_range": "finite/wide_range",
    "engine/pure/branch_and_cut": "solvers/planner solvers/dynamics",
    "engine/pure/cuts": "solvers/cuts",
    "engine/pure/dominance_search": "solvers/sieve",
    "engine/pure/planner_lp": "solvers/proposals",
    "engine/pure/ranking": "solvers/best_pure",
    "engine/pure/strategy_lists": "solvers/listing",
    "engine/pure/swap_cuts": "solvers/swaps",
    "engine/starts": "solvers/starts",
    "engine/zero_sum/bilinear_form": "solvers/bilinear_form",
    "engine/zero_sum/double_oracle_race": "solvers/scouting",
    "engine/zero_sum/growing_coordinates": "solvers/sifting",
    "engine/zero_sum/growing_submatrix": "solvers/submatrix",
    "engine/zero_sum/stages": "solvers/compact_lp",
    "games/lotto": "",
}
MOVED = {f"gamekit/{old}": f"gamekit/{new}" for new in FORMER for old in FORMER[new].split()}


def linked_files(chapters: Path) -> set[str]:
    """Those that a page links to, or once did."""
    texts = [
        page.read_text("utf-8") for kind in ("*.ipynb", "*.md") for page in chapters.glob(kind)
    ]
    linked = {path for text in texts for path in re.findall(PATH, text)}
    return linked | {f"gamekit/{path}" for path in FORMER}


class LinkToSource(SphinxTransform):
    default_priority = 100

    def apply(self, **kwargs: Any) -> None:
        kinds = addnodes.download_reference, addnodes.pending_xref
        for link in list(self.document.findall(lambda node: isinstance(node, kinds))):
            assert isinstance(link, nodes.Element)
            if found := re.fullmatch(PATH, link["reftarget"]):
                if not (ROOT / f"{found[1]}.py").is_file():
                    LOGGER.warning("the package has no file %s.py", found[1], location=link)
                address = f"../source/{found[1]}.html"
                link.replace_self(
                    nodes.reference("", "", *link.children, refuri=address, internal=True)
                )


def pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    builder: Any = app.builder
    for path in sorted(linked_files(Path(app.srcdir) / "chapters")):
        if (file := ROOT / f"{path}.py").is_file():
            code = builder.highlighter.highlight_block(file.read_text(encoding="utf-8"), "python")
            title = escape(f"{path}.py")
            body = f'<h1 class="source-title">{title}</h1><div class="source-file">{code}</div>'
            yield f"source/{path}", {"title": title, "body": body}, "page.html"


def write_redirects(app: Sphinx, error: Exception | None) -> None:
    for old, new in MOVED.items():
        page, address = Path(app.outdir, "source", f"{old}.html"), f"../../{new}.html"
        page.parent.mkdir(parents=True, exist_ok=True)
        refresh = f'<meta http-equiv="refresh" content="0; url={address}">'
        page.write_text(f'<!doctype html>{refresh}<a href="{address}">{new}.py</a>', "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(LinkToSource)
    app.connect("html-collect-pages", pages)
    app.connect("build-finished", write_redirects)
    return {"parallel_read_safe": True}
