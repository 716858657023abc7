"""The same call gives the same controls in a real JupyterLab, in step with the kernel."""

import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect
from reader import PATIENCE, View

LABEL = r"<b>delay</b> $\tau$ \(x\)"
CELL = f"""import ecodelay as ed, ipywidgets
model = ed.Model("N' = r*N*(1 - N(t - tau)) - s*(N - 1)", {{"r": 1, "s": 0, "tau": 1}})
explorer = ed.explore(
    model, 0.1, 50, {{"tau": (0, 2), "r": (0.5, 2)}}, labels={{"tau": {LABEL!r}}}, equilibrium=1,
    ticks={{"tau": {{"computed": 1.5708}}}}, presets={{"Stiff": {{"s": 1e6}}}},
    chart=ed.Chart({{"tau": [0, 2], "r": [0.5, 2]}}, [[-1, -1], [-1, 1]], []),
)
solved = ipywidgets.Label().add_class("solved")
report = lambda _: setattr(solved, "value", str(explorer.solution.model.params))
explorer.picture.observe(report, "value")
display(solved)
explorer"""


@pytest.fixture
def lab(browser, tmp_path):
    """The address of a notebook in a JupyterLab that shares no settings with the user's."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "try.ipynb")
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    env = os.environ | {name: str(tmp_path / name) for name in folders}
    env["JUPYTER_TOKEN"] = token = secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--port=0", "--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen(command, cwd=tmp_path, env=env) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not any(tmp_path.glob("*/jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            port = json.loads(next(tmp_path.glob("*/jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/try.ipynb?token={token}"
        finally:
            server.terminate()


def test_the_figure_and_the_kernel_keep_in_step(lab, visit):
    page = visit(lab).page
    context = "window.jupyterapp?.shell.currentWidget?.sessionContext"
    page.wait_for_function(f"{context}?.kernelDisplayStatus === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
    page.locator(".ecodelay-explorer .live").wait_for()
    view, picture = View(page.locator(".ecodelay-explorer")), page.locator("img.widget-image")

    def expect_solved(**params):
        expect(page.locator(".solved")).to_have_text(str(params), timeout=PATIENCE)

    def run(code):
        page.evaluate(f"code => void {context}.session.kernel.requestExecute({{code}})", code)

    assert view.stability() == "stable" and view.row("tau").locator(".name").inner_text() == LABEL
    assert not picture.is_visible() and not page.locator(".widget-slider").first.is_visible()
    field = view.row("tau").get_by_role("textbox")
    field.click(click_count=3)
    page.keyboard.type("1.61803\n")  # digits are also shortcuts of the notebook
    expect_solved(r=1.0, s=0.0, tau=1.61803)
    assert (view.stability(), view.value("tau")) == ("unstable", 1.61803)
    view.drag(0.5, 1.5)
    view.root.locator(".dot").press("ArrowUp")
    assert view.value("r") == pytest.approx(1.515, abs=0.01)
    expect_solved(r=view.value("r"), s=0.0, tau=view.value("tau"))

    run("explorer.sliders['tau'].value = 0.12345")
    expect(field).to_have_value("0.12345", timeout=PATIENCE)
    run("explorer.reset.click()")
    expect(field).to_have_value("1", timeout=PATIENCE)

    # The script has no stiff method, so the kernel's picture comes to its aid.
    assert view.press("Stiff") == "stopped"
    expect_solved(r=1.0, s=1e6, tau=1.0)
    assert picture.is_visible()
