import ast
import re
import sys

import nbformat
import pytest
import yaml

from assignments import NAMES, ROOT
from assignments.__main__ import main
from assignments.release import cell_name, master, student_version
from tools.contents import page_path, page_text


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    out = tmp_path_factory.mktemp("release")
    assert main(["release", str(out)]) == 0
    return out


@pytest.mark.parametrize("name", NAMES)
def test_no_solution_or_hidden_test_is_released(name, released):
    notebook = nbformat.read(released / f"{name}.ipynb", as_version=4)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert not re.search(r"SOLUTION|HIDDEN|(import|from) assignments|unseen\(", text)
    assert not any(cell.get("outputs") for cell in notebook.cells)

    secrets = []
    for cell in master(name).cells:
        if cell.cell_type == "markdown" and cell_name(cell):
            secrets.append(cell.source)
        secrets += re.findall(r"BEGIN SOLUTION(.*?)# END SOLUTION", cell.source, re.S)
    lines = {line.strip() for secret in secrets for line in secret.splitlines()}
    telling = {line for line in lines if len(line) > 40}
    assert len(telling) > 10
    assert [line for line in telling if line in text] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_headings_state_the_marks(name):
    cells = master(name).cells
    stated = re.findall(r"^## .*\(([\d +]+) marks\)", "\n".join(c.source for c in cells), re.M)
    points = [cell.metadata.get("nbgrader", {}).get("points") for cell in cells]
    assert [int(n) for part in stated for n in part.split("+")] == list(filter(None, points))


def test_the_page_of_assignments_links_to_what_is_released(released):
    page = (ROOT / "chapters" / "assignments.md").read_text(encoding="utf-8")
    links = re.findall(r'href="\.\./assignments/([^"]+)"', page)
    assert links == sorted(path.name for path in released.iterdir())


def test_work_in_a_released_notebook_is_not_overwritten(tmp_path, capsys):
    work = tmp_path / f"{NAMES[-1]}.ipynb"
    work.write_text("my work")
    assert main(["release", str(tmp_path)]) == 2
    assert "exists and differs" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [work] and work.read_text() == "my work"


def imported(cells):
    nodes = [n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source))]
    names = [a.name for node in nodes if isinstance(node, ast.Import) for a in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


@pytest.mark.parametrize("name", NAMES)
def test_a_handout_names_its_libraries_and_needs_only_what_a_reader_has(name):
    cells = master(name).cells
    allowed = re.search(r"\*\*Libraries\.\*\* You may use (.*?) no others", cells[1].source)[1]
    given = [cell for cell in cells if not cell_name(cell).startswith(("checks", "test_"))]
    assert "numpy" in imported(given)
    assert all(library in allowed.lower() for library in imported(given) - {"gamekit"})
    assert imported(student_version(name).cells) <= {"numpy", "scipy", "gamekit"}


@pytest.fixture(scope="module")
def page():
    return (ROOT / "chapters" / "instructors.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def plan(page):
    """For each lecture's title: its file, the titles that it builds on, and its assignment."""
    rows = re.findall(r"^\|[ \d]*\| \[(.*)\]\((.*)\.ipynb\) \|(.*)\|(.*)\|$", page, re.M)
    return {
        title.lower(): (file, set(needs.lower().strip().split(", ")) - {""}, number.strip())
        for title, file, needs, number in rows
    }


def test_the_plan_has_every_chapter_after_those_that_it_builds_on(plan):
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    chapters = [c["file"] for part in parts if "numbered" in part for c in part["chapters"]]
    assert [f"chapters/{file}" for file, _, _ in plan.values()] == chapters
    for place, (_, needs, _) in enumerate(plan.values()):
        assert needs <= set(list(plan)[:place])


@pytest.fixture(scope="module")
def goes_with():
    """The file of each assignment's chapter, in the assignments' order."""
    return re.findall(r"goes with \[.*?\]\((.*?)\.ipynb\)", page_text(page_path("assignments")))


def test_each_assignment_is_set_after_the_chapter_that_it_needs(plan, goes_with):
    files = [file for file, _, _ in plan.values()]
    places = {link: place for place, (_, _, link) in enumerate(plan.values())}
    places = {link: place for link, place in places.items() if link.startswith("[Assignment")}
    assert len(places) == len(NAMES)
    for name, chapter in zip(NAMES, goes_with, strict=True):
        link = f"[Assignment {name[0]}](assignments.md#assignment-{name[0]})"
        assert files.index(chapter) <= places[link]


def test_every_week_has_an_assignment_or_a_set_of_problems(page):
    weeks = re.split(
        r"^\| \d+ \|", page.split("## Fourteen weeks")[1].split("\n## ")[0], flags=re.M
    )
    assert len(weeks[1:]) == 14
    for week in weeks[1:]:
        problems = re.findall(r"\[([^]]+)\]\(([\w-]+)\.ipynb#([\w-]+-problem-[\w-]+)\)", week)
        assert "[Assignment " in week or len(problems) >= 3
        for title, chapter, label in problems:
            assert f"{{exercise}} {title}\n:label: {label}\n" in page_text(page_path(chapter))


def test_a_handout_says_how_to_set_up_and_has_the_books_address(tmp_path):
    address = 'https://example.org/a "b".git'
    assert main(["release", str(tmp_path), "--repository", address]) == 0
    for name in NAMES:
        setup, title, *_ = nbformat.read(tmp_path / f"{name}.ipynb", as_version=4).cells
        names = {}
        exec(setup.source, names)  # Here `gamekit` is present, so nothing is installed.
        assert names["REPOSITORY"] == address
        assert "python -m venv" in title.source and "Colab" in title.source


def test_a_malformed_address_of_the_book_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("BOOK_REPOSITORY", "somewhere")
    assert main(["release", str(tmp_path)]) == 2
    assert "BOOK_REPOSITORY must be like" in capsys.readouterr().err


def test_the_short_course_has_all_that_it_builds_on(plan, goes_with):
    paragraph = page_text(page_path("preface")).split("**A short course**")[1].split("\n\n")[0]
    titles = set(re.findall(r"\[(.*?)\]", paragraph.lower()))
    assert len(titles) == 10 and all(plan[title][1] <= titles for title in titles)
    assert set(goes_with[:5]) <= {plan[title][0] for title in titles}


def test_a_course_of_two_lectures_a_week_has_all_that_it_builds_on(page, plan):
    listed = re.search(r"none of the rest builds: (.*?)\.", page)[1].lower()
    kept = plan.keys() - re.split(", | and ", listed)
    assert len(kept) == 28 and all(plan[title][1] <= kept for title in kept)
