import pytest

pytest.register_assert_rewrite("reader")

from reader import BUILT, Tab, chromium, missing, write  # noqa: E402


@pytest.fixture(scope="module")
def browser():
    """One for each module: Playwright's event loop must not outlast it and meet nbval's."""
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Open an address. The test fails if the page reached outside or a script threw."""
    tabs = []

    def visit(url, **settings):
        tabs.append(Tab(browser, url, **settings))
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.page.close()
    assert [fault for tab in tabs for fault in tab.faults] == []


@pytest.fixture
def show(visit, tmp_path):
    """Open one explorer in a page of its own."""

    def show(explorer, **settings):
        return visit(write(tmp_path / "page.html", explorer), **settings).explorers[0]

    return show


@pytest.fixture(scope="module")
def chapter_tabs(browser):
    tabs = {}
    yield tabs
    for tab in tabs.values():
        tab.page.close()


@pytest.fixture
def figure(browser, chapter_tabs):
    """Find a chapter's live figure at its opening values, as in `figure("wang", "A")`.

    The built page is loaded once for all the tests of a module.
    """

    def figure(chapter, label):
        if chapter not in chapter_tabs:
            folder = "book" if chapter == "synthesis" else "book/papers"
            path = BUILT / folder / f"{chapter}.html"
            if not path.exists():
                missing(f"There is no built page {path}. Run `make book` first.")
            chapter_tabs[chapter] = Tab(browser, path.as_uri())
        view = chapter_tabs[chapter].figure(label)
        view.reset()
        return view

    yield figure
    assert [fault for tab in chapter_tabs.values() for fault in tab.faults] == []
