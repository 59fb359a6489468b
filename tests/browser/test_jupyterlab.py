"""The chapters in a live JupyterLab on loopback, as Binder shows them."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tools import CHAPTERS, ROOT
from tools.browser import DESKTOP, raw_markup
from tools.contents import FOLDED_PART

pytestmark = pytest.mark.browser

NOTEBOOKS = sorted(path.stem for path in CHAPTERS.glob("*.ipynb"))
RUN_LIVE = ["dp-oracle", "correlated"]  # One from each part. nbval runs them all.
SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false"},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},  # Render every cell.
}


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """JupyterLab as the README starts it, on a copy of the book and with settings of its own."""
    home = tmp_path_factory.mktemp("lab")
    for folder in "chapters", "gamekit":
        shutil.copytree(ROOT / folder, home / folder)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    arguments = re.search(r"jupyter lab (.*)", readme)[1].split()
    for plugin, values in SETTINGS.items():
        file = home / "settings" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    token = secrets.token_hex()
    environment = os.environ | {
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
    }
    command = [sys.executable, "-m", "jupyterlab", *arguments, "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    command += ["--LabApp.extension_manager=readonly"]
    server = subprocess.Popen(command, cwd=home, env=environment)
    try:
        for _ in range(600):
            # The server writes this page after the file that holds its port.
            if any(home.glob("runtime/jpserver-*-open.html")) or server.poll() is not None:
                break
            time.sleep(0.1)
        port = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())["port"]
        page = browser.new_page(viewport=DESKTOP)
        page.set_default_timeout(60_000)
        page.goto(f"http://127.0.0.1:{port}/lab?token={token}")
        page.wait_for_selector(".jp-Launcher")
        yield page
        page.close()
    finally:
        server.terminate()
        server.wait(60)


def open_notebook(lab, name, kernel=False):
    lab.evaluate(
        """async ([path, kernel]) => {
            for (const old of [...jupyterapp.shell.widgets("main")]) {
                await old.sessionContext?.shutdown();
                old.dispose();
            }
            const options = {path, factory: "Notebook", kernelPreference: {shouldStart: kernel}};
            const panel = await jupyterapp.commands.execute("docmanager:open", options);
            await panel.revealed;
            if (kernel) await panel.sessionContext.ready;
        }""",
        [f"chapters/{name}.ipynb", kernel],
    )
    cells = json.loads((CHAPTERS / f"{name}.ipynb").read_bytes())["cells"]
    notebook = lab.locator(".jp-Notebook:visible")
    rendered = notebook.locator(".jp-MarkdownCell:has(.myst > *)")
    prose = sum(cell["cell_type"] == "markdown" for cell in cells)
    expect(rendered).to_have_count(prose, timeout=60_000)
    assert lab.locator(".jp-Dialog").all_text_contents() == []
    return notebook


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_markup_is_rendered(lab, name):
    notebook = open_notebook(lab, name)
    assert notebook.locator(".myst details[open]").count() == 0, "solutions start folded"
    notebook.locator(".myst details").evaluate_all("all => all.forEach(d => d.open = true)")
    assert not raw_markup(notebook)
    # jupyterlab-myst colours what it cannot render: a directive, a reference or a formula.
    faults = ".myst :is(.text-yellow-600, .text-red-500, .myst-inline-error, .katex-error)"
    assert notebook.locator(faults).all_text_contents() == []
    unknown = re.compile("unknown (directive|role)", re.IGNORECASE)
    assert notebook.locator(".myst", has_text=unknown).all_text_contents() == []

    files = notebook.locator(".myst a[href*='/files/']")
    for address in set(files.evaluate_all("links => links.map(link => link.href)")):
        assert lab.request.head(address).ok, address


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("gamekit/algorithms/minimax.py", 'Chapter "Zero-sum games'),
        ("chapters/bibliography.md", "Zur Theorie der Gesellschaftsspiele"),
        ("chapters/multiplicative-weights.ipynb", "Multiplicative weights"),
    ],
)
def test_a_link_opens_its_file(lab, path, words):
    open_notebook(lab, "minimax").locator(f".myst a[href*='/files/{path}']").first.click()
    lab.wait_for_function("path => jupyterapp.shell.currentWidget.context.path == path", arg=path)
    opened = lab.evaluate("jupyterapp.shell.currentWidget.id")
    expect(lab.locator(f"#{opened}")).to_contain_text(words, timeout=60_000)
    assert lab.locator(".jp-Dialog").all_text_contents() == []


def test_an_optional_part_starts_folded(lab):
    notebook = open_notebook(lab, "end-to-end")
    expect(notebook.get_by_role("heading", name=FOLDED_PART).first).to_be_visible()
    expect(notebook.get_by_role("heading", name="Exercises")).to_be_visible()
    theorem = notebook.locator("#end-to-end-polynomial")
    expect(theorem).to_be_hidden()
    lab.evaluate(
        "async () => { await jupyterapp.commands.execute('notebook:expand-all-headings') }"
    )
    expect(theorem).to_be_visible()


@pytest.mark.parametrize("name", RUN_LIVE)
def test_slider_changes_the_figure(lab, name):
    notebook = open_notebook(lab, name, kernel=True)
    lab.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.error']").count() == 0
    figure = notebook.locator(".gamekit-explore").first
    picture, slider = figure.locator("img"), figure.get_by_role("slider").first
    before, track = picture.get_attribute("src"), figure.locator(".slider-container").first
    width = track.bounding_box()["width"]
    slider.press("End" if float(slider.get_attribute("aria-valuenow")) == 0 else "Home")
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    expect(picture).to_be_visible()
    figure.locator(".widget-readout").first.evaluate("label => label.textContent += ' and more'")
    assert track.bounding_box()["width"] == width, "the label resizes the track"


def test_run_all_keeps_the_solutions_folded(lab):
    notebook = open_notebook(lab, "minimax", kernel=True)
    lab.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    cells = json.loads((CHAPTERS / "minimax.ipynb").read_bytes())["cells"]
    solutions = [at for at, c in enumerate(cells) if "solution" in c["metadata"].get("tags", ())]
    printing = [at for at in solutions if any("text" in out for out in cells[at]["outputs"])]
    assert printing
    for at in printing:
        answer = "".join(cells[at]["outputs"][0]["text"]).strip().splitlines()[0]
        area = notebook.locator(".jp-Cell").nth(at).locator(".jp-Cell-outputArea")
        shown = area.get_by_text(answer).first
        expect(area.get_by_text("Output of the solution")).to_be_visible()
        expect(shown).to_be_hidden()
        area.get_by_text("Output of the solution").click()
        expect(shown).to_be_visible()


def test_a_reopened_notebook_says_how_to_get_its_sliders_back(lab):
    notebook = open_notebook(lab, "preface", kernel=True)
    lab.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    expect(notebook.locator(".gamekit-explore img")).to_be_visible(timeout=60_000)
    lab.evaluate("async () => { await jupyterapp.shell.currentWidget.context.save() }")
    lost = open_notebook(lab, "preface", kernel=True).get_by_text("model not found")
    expect(lost).to_have_css("font-size", "0px", timeout=60_000)
    assert "Run the notebook" in lost.evaluate("lost => getComputedStyle(lost, '::after').content")
