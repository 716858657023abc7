"""A Sphinx extension that runs the notebooks two at a time, ahead of MyST-NB."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from joblib import cpu_count

# The notebooks share the cores, since each worker of their sweeps takes memory and time to start.
# The last one gets them all.
_AT_ONCE = 2
# jsonschema spends seconds on importing this optional parser, which no notebook needs.
_RUN = "import sys; sys.modules['rfc3987_syntax'] = None; from nbclient.cli import main; main()"


def execute(paths: Iterable[Path], timeout: int) -> dict[Path, Any]:
    """Run notebooks without changing their files. Return those that succeed, with their outputs."""
    longest_first = sorted(paths, key=lambda path: -path.stat().st_size)

    def run(path: Path) -> Any:
        _say(f"Running {path.name}")
        cores = cpu_count() // (1 if path == longest_first[-1] else _AT_ONCE)
        settings = os.environ | {"LOKY_MAX_CPU_COUNT": str(max(cores, 1))}
        with TemporaryDirectory() as folder:
            options = [f"--timeout={timeout}", f"--output={Path(folder, 'run')}"]
            command = [sys.executable, "-Xutf8", "-P", "-c", _RUN, *options, str(path.resolve())]
            if subprocess.run(command, env=settings, capture_output=True, check=False).returncode:
                _say(f"{path.name} failed, and will run again to show why.")
                return None
            return json.loads(Path(folder, "run.ipynb").read_bytes())

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        runs = zip(longest_first, pool.map(run, longest_first), strict=True)
        return {path: notebook for path, notebook in runs if notebook}


def setup(app: Any) -> dict[str, bool]:
    """Register the extension. It leaves to MyST-NB a notebook that fails, and other settings."""
    executed: dict[Path, Any] = {}

    def run_ahead(app: Any, env: Any, pages: list[str]) -> None:
        config, paths = env.mystnb_config, [Path(env.doc2path(page)) for page in pages]
        if config.execution_mode == "force" and not config.execution_excludepatterns:
            notebooks = [path for path in paths if path.suffix == ".ipynb" and _is_plain(path)]
            executed.update(execute(notebooks, config.execution_timeout))

    def hand_over(app: Any, page: str, source: list[str]) -> None:
        if notebook := executed.pop(Path(app.env.doc2path(page)), None):
            notebook["metadata"]["mystnb"] = {"execution_mode": "off"}
            notebook["metadata"].pop("widgets", None)  # a page has no kernel to use their state
            source[0] = json.dumps(notebook)

    app.connect("env-before-read-docs", run_ahead)
    app.connect("source-read", hand_over)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _say(line: str) -> None:
    """Print a line in one piece, so that two threads cannot mix theirs."""
    print(f"{line}\n", end="", flush=True)


def _is_plain(path: Path) -> bool:
    """Tell whether a notebook can be read, and has no settings of its own for how it is run."""
    try:
        return not {"mystnb", "execution"} & json.loads(path.read_bytes())["metadata"].keys()
    except (ValueError, KeyError):
        return False
