"""Every page of the built book works offline, on a phone, and with all its sliders live."""

import json
import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from reader import BUILT, PHONE, missing

EVERY_PAGE = [path.relative_to(BUILT) for path in sorted(BUILT.glob("book/**/*.html"))]
LISTINGS = [p for p in EVERY_PAGE if (BUILT / p.parent).with_suffix(".zip").exists()]
PAGES = [page.as_posix() for page in EVERY_PAGE if page not in LISTINGS[1:]]
CHAPTERS = [page for page in PAGES if (BUILT / page).with_suffix(".zip").exists()]
RELEASED = json.loads((Path(__file__).parents[1] / "released/files/addresses.json").read_text())
LIVE = [
    page for page in PAGES if '<div class="ecodelay-explorer' in (BUILT / page).read_text("utf-8")
]
UNFOLD = """async () => {
  for (const fold of document.querySelectorAll("article .ecodelay details")) fold.open = true;
  while (document.querySelector(".folded-formula")) await new Promise(requestAnimationFrame);
  await MathJax.startup.promise;
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def origins():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=BUILT)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield {"disk": BUILT.as_uri(), "server": f"http://127.0.0.1:{server.server_port}"}
        server.shutdown()


def test_the_book_is_built_and_every_chapter_has_sliders():
    if not PAGES:
        missing(f"There is no built book in {BUILT}. Run `make book` first.")
    sources = [*BUILT.glob("_sources/book/papers/*.ipynb")]
    assert sources and {f"book/papers/{path.stem}.html" for path in sources} <= set(LIVE)


@pytest.mark.parametrize(
    ("origin", "name"),
    [("disk", name) for name in PAGES] + [("server", name) for name in LIVE[:2]],
)
def test_a_page_is_whole_and_fits_a_phone(visit, origins, origin, name):
    tab = visit(f"{origins[origin]}/{name}", **PHONE)
    page = tab.page
    if page.locator("article :is(.math, .folded-formula)").count():
        page.wait_for_function("window.MathJax?.startup?.promise?.then(() => true)")
        waiting = page.locator("article :is(.folded-formula, .math:not(:has(mjx-container)))")
        assert not any(waiting.evaluate_all("all => all.map(x => x.checkVisibility())"))
        if origin == "disk":
            page.evaluate(UNFOLD)
            assert waiting.all_text_contents() == []
        # MathJax sets a command that it does not know in red.
        faulty = page.locator("mjx-merror, [data-mjx-error], mjx-assistive-mml [mathcolor=red]")
        assert faulty.all_text_contents() == []
    assert [view.settle() for view in tab.explorers] == ["done"] * len(tab.explorers)
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []
    assert page.locator(".cell_output", has_text="%|").count() == 0, "a progress bar was left"
    assert tab.overflow() <= 0


@pytest.mark.parametrize("name", LIVE)
def test_each_slider_is_live_and_each_explorer_agrees_with_solve(visit, name):
    tab = visit((BUILT / name).as_uri())
    for view in tab.explorers:
        view.assert_agrees_with_solve(maybe_chaotic=True)
        view.assert_each_slider_changes_the_picture()
    view, light = tab.explorers[0], tab.explorers[0].picture()
    view.sliders[0].press("ArrowLeft")
    view.reset()
    tab.page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert view.picture() != light and tab.page.url.endswith(name)


@pytest.mark.parametrize("name", CHAPTERS)
def test_without_scripts_each_still_has_the_alt_text_of_its_cell(visit, name):
    cells = json.loads((BUILT / "_sources" / name).with_suffix(".ipynb").read_text("utf-8"))[
        "cells"
    ]
    cells = [c for c in cells if "<Explorer" in str(c.get("outputs"))]
    tab = visit((BUILT / name).as_uri(), java_script_enabled=False)
    stills = [view.root.locator("img") for view in tab.explorers]
    assert all(still.is_visible() for still in stills)
    alts = [cell["metadata"]["mystnb"]["image"]["alt"] for cell in cells]
    assert [still.get_attribute("alt") for still in stills] == alts


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_reads_as_a_book(visit, name):
    page = visit((BUILT / name).as_uri(), viewport={"width": 1280, "height": 800}).page
    page.evaluate("window.MathJax.startup.promise.then(() => true)")
    assert page.locator(".ecodelay-explorer").first.bounding_box()["y"] < 2 * 800 - 300
    words = " ".join(page.locator(".ecodelay, .cell_output .text_plain").all_text_contents())
    words = words.replace("True, but empty", "")  # a verdict, and no Python value
    assert re.findall(r"Computed (?:true|false)|\b(?:True|False)\b|\*\*|array\(|\$", words) == []
    assert page.locator(".cell_output .stderr").count() == 0

    still = page.locator(".ecodelay-figure a.image-reference img").first
    still.click()
    zoomed = page.locator("dialog.ecodelay-zoom img")
    assert zoomed.bounding_box()["width"] > still.bounding_box()["width"]
    zoomed.click()
    zoomed.wait_for(state="detached")

    folded = page.locator("details .verdict[id]").last
    assert not folded.is_visible()
    page.evaluate("id => { location.hash = id }", folded.get_attribute("id"))
    folded.wait_for(state="visible")


@pytest.mark.parametrize("name", CHAPTERS)
def test_in_print_each_live_figure_is_its_still(visit, name):
    tab = visit((BUILT / name).as_uri())
    tab.page.emulate_media(media="print")
    assert all(view.root.locator(".still img").is_visible() for view in tab.explorers)
    assert tab.page.locator("article input:visible, .ecodelay-downloads:visible").count() == 0
    tab.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert tab.page.locator("details:not([open]) > summary:text-is('Answer')").count() == 0


def test_the_front_page_opens_on_a_live_figure_and_keeps_its_addresses(visit):
    if not PAGES:
        missing(f"There is no built book in {BUILT}. Run `make book` first.")
    page = visit((BUILT / "book/index.html").as_uri(), viewport={"width": 1280, "height": 800}).page
    box = page.locator(".ecodelay-explorer").bounding_box()
    assert box["y"] + box["height"] < 800
    assert page.locator("#the-verdicts, #the-scoreboard").count() == 2


@pytest.mark.parametrize("query", ["10.88", "Theorem 5.7"])
def test_search_finds_a_number(visit, origins, query):
    if not PAGES:
        missing(f"There is no built book in {BUILT}. Run `make book` first.")
    page = visit(f"{origins['server']}/search.html?q={query}").page
    page.locator("ul.search a[href*='papers/wang.html']").first.wait_for()
    assert page.locator("ul.search a[href*='papers/azizah.html']").count() == 0


@pytest.mark.parametrize("name", PAGES)
def test_every_link_and_every_released_address_leads_somewhere(name):
    def ids(path):
        return set(re.findall(r' id="([^"]+)"', path.read_text("utf-8")))

    path = BUILT / name
    assert set(RELEASED.get(name, ())) - ids(path) == set() and set(RELEASED) <= set(PAGES)
    article = re.search("(?s)<article.*</article>", path.read_text("utf-8"))[0]
    links = set(re.findall(r'<a [^>]*href="([^":#]*)(?:#([^"]*))?"', article))
    for file in {file for file, _ in links}:
        target = path.parent / file if file else path
        wanted = {fragment for other, fragment in links if other == file and fragment}
        assert target.exists() and not (wanted and wanted - ids(target)), (file, wanted)
