"""A headless Chromium that reaches nothing but a server on loopback."""

import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Locator, Page, ViewportSize, sync_playwright

DESKTOP: ViewportSize = {"width": 1280, "height": 900}
PHONE: ViewportSize = {"width": 360, "height": 740}

# A TeX command or delimiter, a formula between dollars, a fence, a role, an option, a link.
_RAW = re.compile(
    r"\\[a-zA-Z]{2,}|\\[(\[]|\$\$|\$[^\s\d][^$\n]*\$|:::|\{[a-z:-]+\}`|\{prf:|:(label|class):"
    r"|\]\([\w-]+\.(md|ipynb)"
)


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve a folder on loopback, and give its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def chromium() -> Iterator[Browser]:
    """Start the browser named by $CHROMIUM, or else one on the path, or else Playwright's own."""
    names = [os.environ.get("CHROMIUM", ""), "google-chrome", "chromium", "chromium-browser"]
    path = next(filter(None, map(shutil.which, names)), None)
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[offline, "--disable-quic", "--disable-gpu"]
        )


def open_page(page: Page, address: str) -> None:
    """Load a page of the site, and wait until its formulas are set."""
    page.goto(address)
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    page.evaluate("async () => { await document.fonts.ready }")


def unfold(page: Page) -> None:
    """Open every folded solution and cell."""
    page.evaluate("""() => {
        document.querySelectorAll(".toggle-hidden > .admonition-title").forEach(t => t.click());
        document.querySelectorAll("article details").forEach(details => details.open = true);
    }""")


def raw_markup(region: Locator) -> list[str]:
    """Return the TeX, directives and roles that show as text in the prose of a region."""
    text = region.evaluate(
        """region => {
            const copy = region.cloneNode(true);
            const skip = "pre, script, style, mjx-container, .katex, .cell_output, .jp-CodeCell, "
                + ".jp-InputArea-editor";
            copy.querySelectorAll(skip).forEach(element => element.remove());
            copy.querySelectorAll("code").forEach(code => code.textContent = "`");
            return copy.textContent;
        }"""
    )
    return [text[max(0, m.start() - 30) : m.end() + 30] for m in _RAW.finditer(text)]
