"""What every chapter promises: one lecture, cells that can be played with, and worked problems."""

import ast
import re
import shutil
import subprocess
import sys
from collections import Counter

import nbformat
import pytest

from tools import CHAPTERS, ROOT, lengths, notebooks, reruns, variations
from tools.contents import page_names, page_path, page_text

NUMBERED = page_names(numbered_only=True)


def read(name):
    return nbformat.read(CHAPTERS / f"{name}.ipynb", as_version=4)


def compared_outputs(notebook):
    cells = variations.code_cells(notebook)
    compared = [c for c in cells if "nbval-ignore-output" not in c.metadata.get("tags", ())]
    return list(map(variations.shown, compared))


@pytest.mark.parametrize("name", NUMBERED)
def test_a_chapter_runs_with_the_values_that_it_suggests_and_each_cell_runs_again(name):
    stored = read(name)
    assert len(variations.suggested_names(stored)) >= 2
    varied = variations.vary(stored)
    assert list(reruns.faults(varied)) == []
    notebooks.keep_text(varied)
    assert compared_outputs(varied) != compared_outputs(stored)


@pytest.mark.parametrize("name", ["preface", "speed"])
def test_each_cell_of_the_other_notebooks_runs_again(name):
    assert list(reruns.faults(read(name))) == []


@pytest.mark.parametrize("name", NUMBERED)
def test_a_slider_starts_at_the_readers_number(name):
    """A slider's parameter that has a suggested name hides it, unless `start` passes it on."""
    notebook = read(name)
    suggested = set(variations.suggested_names(notebook))
    tree = ast.parse("\n".join(cell.source for cell in variations.code_cells(notebook)))
    functions = {}
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef):
            functions[statement.name] = {each.arg for each in statement.args.args}
        elif ast.unparse(statement).startswith("explore("):
            call = statement.value
            start = "".join(ast.unparse(each) for each in call.keywords if each.arg == "start")
            hidden = functions.get(ast.unparse(call.args[0]), set()) & suggested
            assert hidden <= set(re.findall(r"\w+", start))


@pytest.mark.parametrize("name", NUMBERED)
def test_a_chapter_is_one_lecture(name):
    words, results = lengths.length(lengths.lecture(page_text(page_path(name))))
    assert 800 < words <= 2500 and results <= 3


@pytest.mark.parametrize("name", NUMBERED)
def test_legends_keep_the_size_of_the_text(name):
    code = "\n".join(cell.source for cell in variations.code_cells(read(name)))
    calls = [ast.unparse(each) for each in ast.walk(ast.parse(code)) if isinstance(each, ast.Call)]
    assert not [call for call in calls if re.search(r"\.legend\(.*fontsize", call)]


@pytest.mark.parametrize("name", NUMBERED)
def test_a_notebook_says_how_it_differs_from_the_site(name):
    notes = [cell for cell in read(name).cells if "remove-cell" in cell.metadata.get("tags", ())]
    assert [cell.source for cell in notes] == [notebooks.NOTE]


def test_no_exercise_or_problem_is_set_twice():
    text = "\n".join(page_text(page_path(name)) for name in NUMBERED)
    titles = Counter(re.findall(r"^`+\{exercise\} (.+)$", text, re.MULTILINE))
    assert [title for title, count in titles.items() if count > 1] == []


@pytest.mark.parametrize("name", NUMBERED)
def test_solutions_stay_folded_when_they_run(name):
    cells = variations.code_cells(read(name))
    assert "\nfold_solutions()" in cells[0].source
    for cell in cells:
        assert cell.source.startswith("# Solution") == ("solution" in cell.metadata.get("tags", ()))


@pytest.mark.parametrize("name", NUMBERED)
def test_each_problem_is_worked_for_instructors(name, tmp_path):
    text = page_text(page_path(name))
    problems = text.partition("\n## Problems\n")[2].partition("\n## ")[0]
    titles = re.findall(r"^`+\{exercise\} (.+)$", problems, re.MULTILINE)
    assert len(titles) >= 2 and "{solution}" not in problems

    worked = (ROOT / "assignments" / "problems" / f"{name}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", worked, re.DOTALL)
    prose = re.sub(r"```.*?```", "", worked, flags=re.DOTALL)
    assert re.findall(r"^## (.+)$", prose, re.MULTILINE) == titles
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, check=True)


BREAK_THE_ORACLE = """
from gamekit.spaces.{module} import {space} as broken
right = broken.maximize
broken.maximize = lambda self, direction: right(self, direction.clip(max=direction.mean()))
"""


@pytest.mark.parametrize(
    ("name", "module", "space"),
    [("dp-oracle", "allocations", "Allocations"), ("knapsack", "knapsacks", "Knapsacks")],
)
def test_nbval_fails_when_an_oracle_is_broken(name, module, space, tmp_path):
    notebook = read(name)
    variations.code_cells(notebook)[0].source += BREAK_THE_ORACLE.format(module=module, space=space)
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    shutil.copy(ROOT / "conftest.py", tmp_path)
    nbval = [sys.executable, "-m", "pytest", "--nbval", "--exitfirst", "broken.ipynb"]
    report = subprocess.run(nbval, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.search(r"1 failed, \d+ passed", report), (
        "the first cell passes, and a later one fails"
    )
