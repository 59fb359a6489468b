"""The instructor's marking pages."""

import pytest
from playwright.sync_api import expect

from assignments import NAMES
from assignments.gradebook import Gradebook
from tests.classes import folder_of_marks, marking_pages, read_rows, write_rows

pytestmark = pytest.mark.browser

PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACwAAAAAAQABAAACAkQBADs="
ANSWERS = {
    "<i>ann</i>": "<script>document.title = 1</script>\n\nIf a<b, </article> $\\def\\le{9}$ then",
    "bob": f"So $x \\le y$, and **bold**.\n\n![proof]({PIXEL})",
}


def fill_in(page, *texts):
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Tab")


def test_answers_are_rendered_as_text_and_marks_are_saved(page, tmp_path):
    marks = folder_of_marks(tmp_path / "marks", ANSWERS)
    with marking_pages("mark", "--no-browser", cwd=tmp_path) as address:
        page.goto(f"{address}{NAMES[0]}-question-1")
        ann, bob = page.locator("article").all()
        expect(bob.locator("mjx-container")).to_contain_text("x≤y")
        assert bob.locator("img").evaluate("picture => picture.naturalWidth") == 1
        assert page.title() == "Marking"
        for text in "<i>ann</i>", "<script>document.title = 1</script>", "If a<b, </article>":
            expect(ann).to_contain_text(text)
        expect(page.locator("aside")).to_contain_text("marks)")

        ann.get_by_label("Mark").click()
        fill_in(page, "7,5", "Good.", "8")
        expect(bob.locator("output")).to_have_text("Saved. It needs mark_2.")
        bob.get_by_label("Mark").click()
        fill_in(page, ",0")
        expect(page.locator(".unsaved")).to_have_count(0)
        page.reload(wait_until="networkidle")
        expect(ann.get_by_label("Comment")).to_have_value("Good.")
    assert [row["mark_1"] for row in read_rows(marks / "marks.csv")] == ["7.5", "8"]


def test_a_mark_that_is_not_saved_says_so(browser, tmp_path):
    table = folder_of_marks(tmp_path / "marks", {"ann": "Yes."}) / "marks.csv"
    page = browser.new_page()
    with marking_pages("mark", "--no-browser", cwd=tmp_path) as address:
        page.goto(f"{address}{NAMES[0]}-question-1")
        page.get_by_label("Mark").click()
        fill_in(page, "11")
        expect(page.locator("output")).to_contain_text("expected a number from 0 to 10")
        write_rows(table, [row | {"comment_1": "From the sheet."} for row in read_rows(table)])
        fill_in(page, "From the page.")
        expect(page.locator("output")).to_contain_text("changed elsewhere, to 'From the sheet.'")
    page.get_by_label("Mark").click()
    fill_in(page, "1")
    expect(page.locator("output")).to_contain_text("Not saved: the command")
    expect(page.locator(".unsaved")).to_have_count(2)
    page.close()


def test_a_new_question_shows_the_work_that_was_graded_with_it(page, tmp_path):
    book = Gradebook.load(folder_of_marks(tmp_path / "marks", {"ann": "Yes.", "bob": "No."}))
    book.results["k101"].marks.written.pop()
    book.save()
    with marking_pages("mark", "--no-browser", cwd=tmp_path) as address:
        page.goto(f"{address}{NAMES[0]}-question-2")
        expect(page.locator("article h3")).to_have_text(["bob bob.ipynb"])
