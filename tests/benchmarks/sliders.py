"""Time the redraw of every live figure in the built book, and write the table of sliders.md.

Each slider goes to 20 places across its range, as in a drag. A time runs from the input event
until the final picture's pixels can be read, so it includes the word on stability.
Given pages, as in `sliders.py PAGE.html`, it times those and only prints the table.
"""

import os
import platform
import re
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "browser"))
from reader import BUILT, Tab, chromium

TABLE = Path(__file__).parents[2] / "book" / "methods" / "speed" / "sliders.txt"
TARGET = 50  # milliseconds, at the median
HEAD = """| Figure | Median steps | Median time | 90th percentile | Difference from `solve` |
|---|--:|--:|--:|--:|"""
MOVES = """async root => {
  const pause = () => new Promise(resume => setTimeout(resume)), moves = [];
  for (const input of root.querySelectorAll("input[type=range]")) {
    for (let k = 0.5; k < 20; k++) {
      await new Promise(requestAnimationFrame).then(pause);
      input.value = Number(input.min) + (k / 20) * (input.max - input.min);
      const start = performance.now();
      input.dispatchEvent(new Event("input"));
      while (root.dataset.state === "solving") await pause();
      for (const c of root.querySelectorAll("canvas")) await createImageBitmap(c, 0, 0, 1, 1);
      moves.push([performance.now() - start, root.run.count - root.run.first]);
    }
    root.querySelector(".reset").click();
  }
  return moves;
}"""


def measure(browser, page):
    """Yield the median time and the table's row for each live figure of a page."""
    tab = Tab(browser, page.resolve().as_uri(), viewport={"width": 1280, "height": 800})
    for number, view in enumerate(tab.explorers, 1):
        label = view.root.evaluate("root => root.closest('[id^=figure-]')?.id.slice(7)") or number
        error = view.assert_agrees_with_solve(maybe_chaotic=True)
        view.root.scroll_into_view_if_needed()
        times, steps = np.array(view.root.evaluate(MOVES), dtype=float).T
        median, slow = np.percentile(times, [50, 90])
        cells = f"{np.median(steps):,.0f} | {median:.0f} ms | {slow:.0f} ms | {error:.0e}"
        yield median, f"| {page.stem.title()} {label} | {cells} |"
    tab.page.close()


def machine(browser):
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = named[1] if named else platform.machine()
    return f"{os.cpu_count()} cores ({processor}), in Chromium {browser.version} without a GPU"


def main(given):
    pages = [Path(name) for name in given] or [
        *sorted(BUILT.glob("book/papers/*.html")),
        *BUILT.glob("book/synthesis.html"),
    ]
    with chromium() as browser:
        results = [result for page in pages for result in measure(browser, page)]
        where = machine(browser)
    if not results:
        sys.exit(f"No live figure was found in {given or BUILT}. Run `make book` first.")
    medians, rows = zip(*results, strict=True)
    met = sum(median < TARGET for median in medians)
    summary = f"{met} of {len(rows)} figures redraw in under {TARGET} ms at the median."
    text = "\n".join([HEAD, *rows, "", summary, f"Measured on {where}.", ""])
    print(text)
    if not given:
        TABLE.write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
