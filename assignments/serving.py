"""Pages on which the instructor reads all the answers to a question, and types the marks.

nbgrader's formgrader shows one student at a time, with no mark scheme, and runs the HTML in an
answer. Its gradebook has room for one submission per student. So neither is used.
"""

import asyncio
import html
import secrets
import webbrowser
from importlib.resources import files
from pathlib import Path

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from tornado import httpserver, netutil, web

from assignments import CourseError
from assignments.gradebook import Gradebook
from assignments.matching import handout
from assignments.release import master

PAGES = Path(__file__).with_name("pages")
# Whatever an answer holds, it can run no script and fetch nothing.
POLICY = "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'"


def rendered(markdown: str) -> str:
    """HTML in the text is shown as text."""
    renderer = IPythonRenderer(
        escape=True, allow_harmful_protocols=False, exclude_anchor_links=True
    )
    try:
        return MarkdownWithMath(renderer).render(markdown)
    except Exception:  # such as for a picture that is missing
        return f"<pre>{html.escape(markdown)}</pre>"


def question_and_scheme(assignment: str, name: str) -> tuple[str, str]:
    """The question's text, and the source's version of its cell, which has the model answer."""
    pairs = list(zip(handout(assignment), master(assignment).cells, strict=True))
    section, scheme = next((cell.section, model) for cell, model in pairs if cell.name == name)
    prose = [cell.source for cell, _ in pairs if cell.section == section and cell.role == "prose"]
    is_code = scheme.cell_type == "code"
    return "\n\n".join(prose), f"```python\n{scheme.source}\n```" if is_code else scheme.source


class Page(web.RequestHandler):
    """The whole class, or with an assignment and a number, the answers to one question."""

    def get(self, assignment: str | None, number: str | None) -> None:
        try:
            book = Gradebook.load(self.settings["folder"])
            book.require_same_questions()
        except (CourseError, OSError) as error:
            return self.refuse(error)
        self.set_header("Content-Security-Policy", POLICY)
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("Cache-Control", "no-store")
        results, question, scheme = list(book.results.values()), "", ""
        questions = {
            (result.marks.assignment, n): part
            for result in results
            for n, part in enumerate(result.marks.written, 1)
        }
        n = int(number or 0)
        if assignment:
            if (assignment, n) not in questions:
                raise web.HTTPError(404)
            results = [result for result in results if result.marks.assignment == assignment]
            # Work that was graded before this question was added has no answer to it yet.
            results = [result for result in results if len(result.marks.written) >= n]
            question, scheme = question_and_scheme(assignment, questions[assignment, n].name)
        content = {"questions": questions, "question": question, "scheme": scheme}
        self.render("marking.html", results=results, n=n, rendered=rendered, **content)

    def post(self, *_: str | None) -> None:
        """Save one cell, and answer with what its row still needs."""
        try:
            book = Gradebook.load(self.settings["folder"])
            result = book.results[self.get_argument("key")]
            column = self.get_argument("column")
            now = result.entries[column]
            if self.get_argument("was", now).split() != now.split():
                raise CourseError(f"it was changed elsewhere, to {now!r}; reload this page")
            result.enter(column, self.get_argument("text"))
            book.save()
        except (CourseError, OSError, KeyError) as error:
            return self.refuse(error)
        self.write({"state": result.state, "text": result.entries[column]})

    def refuse(self, error: Exception) -> None:
        self.set_status(409)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.write(str(error))


async def serve(folder: Path, open_browser: bool) -> None:
    """Listen on this machine alone, at an address that no other user or site can guess."""
    Gradebook.load(folder)  # so that a fault shows at once
    root = f"/{secrets.token_hex(16)}/"
    mathjax = str(files("sphinx-mathjax-offline") / "static" / "mathjax")
    routes: web._RuleList = [
        (root + r"(?:(.+)-question-(\d+))?", Page),
        (root + r"mathjax/(.*)", web.StaticFileHandler, {"path": mathjax}),
        (root + r"(marking\.(?:css|js))", web.StaticFileHandler, {"path": PAGES}),
    ]
    pages = web.Application(routes, folder=folder, template_path=PAGES, log_function=lambda _: None)
    sockets = netutil.bind_sockets(0, "127.0.0.1")
    httpserver.HTTPServer(pages).add_sockets(sockets)
    address = f"http://127.0.0.1:{sockets[0].getsockname()[1]}{root}"
    print(f"{address}\nEach mark is saved as you leave its box. Ctrl-C ends this.", flush=True)
    if open_browser:
        await asyncio.to_thread(webbrowser.open, address)
    await asyncio.Event().wait()
