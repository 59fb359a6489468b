"""The built site, in a browser that cannot reach the network."""

import json
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import gamekit
from tools import CHAPTERS, ROOT
from tools.browser import PHONE, open_page, raw_markup, unfold
from tools.contents import page_names
from tools.repository import repository_address
from tools.source import MOVED, linked_files

pytestmark = pytest.mark.browser

MAX_BYTES = 3_000_000  # Of all that a first visit loads, before compression.
PAGES = [f"chapters/{name}" for name in page_names()] + ["genindex", "search"]
NUMBERED = page_names(numbered_only=True)


@cache
def anchors(file):
    return {tag["id"] for tag in BeautifulSoup(file.read_bytes(), "html.parser").select("[id]")}


def broken_links(page, site, site_folder):
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(site):
            address = urlsplit(link)
            file, anchor = site_folder / unquote(address.path[1:]), unquote(address.fragment)
            if not file.is_file() or (anchor and anchor not in anchors(file)):
                yield link


# A formula may overflow only a box that scrolls, and says that it does.
CLIPPED_FORMULAS = """() => [...document.querySelectorAll("article mjx-math")].filter(formula => {
    const edges = [...formula.children].map(part => part.getBoundingClientRect());
    const left = Math.min(...edges.map(edge => edge.left));
    const right = Math.max(...edges.map(edge => edge.right));
    for (let box = formula.parentElement; box && right > left; box = box.parentElement) {
        const overflow = getComputedStyle(box).overflowX, limit = box.getBoundingClientRect();
        if (overflow === "visible") continue;
        if (left < limit.left - 1) return true;
        if (right > limit.right + 1) return overflow !== "auto" || !box.closest(".scrolls");
    }
    return right > document.documentElement.clientWidth;
}).map(formula => formula.parentElement.textContent)"""


@pytest.mark.parametrize("name", [*PAGES, "source/gamekit/algorithms/lemke"])
def test_page(page, site, site_folder, name):
    """All in one visit, since setting the formulas takes most of the time."""
    open_page(page, f"{site}/{name}.html")
    is_chapter = name.removeprefix("chapters/") in NUMBERED
    if is_chapter:
        assert_solutions_are_folded_and_open(page)
    unfold(page)

    assert not raw_markup(page.locator("main"))
    assert page.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
    # MathJax marks bad syntax with merror, and shows an unknown command in red.
    bad_formulas = page.locator("merror, mtext[mathcolor=red]")
    assert bad_formulas.all_text_contents() == []
    assert page.locator("article .traceback").count() == 0
    assert "Traceback (most recent call last)" not in page.inner_text("main")
    assert not list(broken_links(page, site, site_folder))
    assert page.locator("article img:not([alt]), article img[alt='']").count() == 0
    assert page.locator("article img[alt*='_images/']").count() == 0  # Sphinx's default alt text
    assert page.evaluate("[...document.querySelectorAll('article img')].every(i => i.naturalWidth)")

    size = page.evaluate(
        "performance.getEntries().reduce((n, e) => n + (e.decodedBodySize ?? 0), 0)"
    )
    assert (site_folder / f"{name}.html").stat().st_size < size < MAX_BYTES

    if is_chapter:
        assert_sliders_change_the_figure(page)

    page.set_viewport_size(PHONE)
    page.wait_for_timeout(400)  # The sidebars slide away.
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    # The theme clips the article, so a wide element would be cut off with no scroll bar.
    assert page.eval_on_selector(".bd-article-container", "a => a.scrollWidth - a.clientWidth") <= 1
    assert page.evaluate(CLIPPED_FORMULAS) == []


def test_a_formula_that_is_too_long_breaks_or_scrolls(page, site):
    """The chapters may have none, so this page is served with two."""
    formula = " + ".join(f"x_{{{k}}}" for k in range(30))
    added = (
        f'<p><span class="math">\\({formula}\\)</span></p><div class="math">\\[{formula}\\]</div>'
    )

    def with_formulas(route):
        html = route.fetch().text().replace("</article>", f"{added}</article>")
        route.fulfill(body=html, content_type="text/html")

    page.route("**/minimax.html", with_formulas)
    page.set_viewport_size(PHONE)
    open_page(page, f"{site}/chapters/minimax.html")
    expect(page.locator("article > div.math")).to_have_class(re.compile("scrolls"))
    assert page.evaluate(CLIPPED_FORMULAS) == []
    page.add_style_tag(content="mjx-math { white-space: nowrap !important }")
    assert page.evaluate(CLIPPED_FORMULAS), "the check sees a formula that cannot break"


def assert_sliders_change_the_figure(page):
    figures = page.locator(".gamekit-explore").all()
    assert figures, "every chapter has an interactive figure"
    for figure in figures:
        picture = figure.locator("img")
        for slider in figure.get_by_role("slider").all():
            expect(slider).to_have_accessible_name(re.compile(r"\w"))
            start = slider.input_value()
            slider.press("Home")
            seen, track = [picture.get_attribute("src")], slider.bounding_box()["width"]
            for _ in range(int(slider.get_attribute("max"))):
                slider.press("ArrowRight")
                seen.append(picture.get_attribute("src"))
                assert slider.bounding_box()["width"] == track, "the label resizes the track"
            assert len(set(seen)) > 1, "the keyboard does not change the figure"
            slider.click(position={"x": 2, "y": slider.bounding_box()["height"] / 2})
            assert seen.index(picture.get_attribute("src")) == 0, "the mouse does not move it back"
            slider.fill(start)


def assert_solutions_are_folded_and_open(page):
    exercises = page.locator("section#exercises .exercise")
    assert page.locator(".solution").count() == exercises.count() > 0
    assert page.locator(".solution:not(.toggle-hidden)").count() == 0
    assert page.locator(".tag_solution").count() == page.locator(".solution .tag_solution").count()
    solution = page.locator(".solution").first
    expect(solution.locator("section").first).to_be_hidden()
    solution.get_by_role("button").first.press("Enter")
    expect(solution.locator("section").first).to_be_visible()


@pytest.mark.parametrize("name", NUMBERED)
def test_download_and_binder_buttons(site_folder, name):
    html = BeautifulSoup((site_folder / "chapters" / f"{name}.html").read_bytes(), "html.parser")
    download = site_folder / "chapters" / html.select_one(".btn-download-source-button")["href"]
    source = CHAPTERS / f"{name}.ipynb"
    assert json.loads(download.read_bytes()) == json.loads(source.read_bytes())

    launch = [a["href"] for a in html.select(".header-article-items a[href*=mybinder]")]
    if address := repository_address(ROOT):
        assert len(launch) == 1
        assert launch[0].endswith(f"/HEAD?urlpath=lab/tree/chapters/{name}.ipynb")
        assert unquote(launch[0]).split("/HEAD")[0].endswith(urlsplit(address).path)
    else:
        assert not launch


def test_only_the_book_is_published(site_folder):
    pages = {file.relative_to(site_folder).as_posix() for file in site_folder.rglob("*.html")}
    pages = {page.removesuffix(".html") for page in pages if not page.startswith("_static/")}
    source_pages = {f"source/{path}" for path in [*linked_files(CHAPTERS), *MOVED]}
    assert pages == {*PAGES, *source_pages, "index", "prf-prf"}
    sources = [file for file in (site_folder / "_sources").rglob("*") if file.is_file()]
    assert sorted(file.stem for file in sources) == sorted(page_names())
    for notebook in site_folder.rglob("*.ipynb"):
        assert b"BEGIN SOLUTION" not in notebook.read_bytes()
        assert b"BEGIN HIDDEN TESTS" not in notebook.read_bytes()


def test_a_file_that_has_moved_is_found_at_its_old_address(page, site):
    page.goto(f"{site}/source/gamekit/solvers/sieve.html")
    expect(page.locator("h1.source-title")).to_have_text("gamekit/engine/pure/dominance_search.py")
    page.wait_for_load_state("networkidle")


def test_the_api_page_has_every_public_name(site_folder):
    names = {f"gamekit.{name}" for name in gamekit.__all__ if not name.startswith("__")}
    assert not names - anchors(site_folder / "chapters" / "api.html")


def test_contents_open_on_a_phone(page, site):
    page.set_viewport_size(PHONE)
    open_page(page, f"{site}/chapters/preface.html")
    link = page.locator(".bd-docs-nav a[href='minimax.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()


def test_dark_theme_has_light_text_beside_sliders(page, site):
    page.emulate_media(color_scheme="dark")
    open_page(page, f"{site}/chapters/dp-oracle.html")

    def channels(selector, property):
        value = page.eval_on_selector(selector, f"e => getComputedStyle(e).{property}")
        return [float(number) for number in re.findall(r"[\d.]+", value)]

    assert max(channels("body", "backgroundColor")) < 60
    assert channels(".text_html:has(.gamekit-explore)", "backgroundColor") == [0, 0, 0, 0]
    assert min(channels(".gamekit-explore label", "color")) > 180
