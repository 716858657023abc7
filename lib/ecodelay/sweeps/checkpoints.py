"""Keep the finished points of a sweep in a folder.

A subfolder is named FUNCTION-RELEASE, by the hashes of the function, of this library and of the
packages that the function uses. It has one file for each model: a checksum, the pickled result, and
the hashes of the files that were read. The first release named a subfolder by one hash of all
three, and kept no hashes of files.
"""

from __future__ import annotations

import hashlib
import io
import os
import pickle
import re
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from ..equations.model import Model
from ..errors import ModelError
from .fingerprints import Fingerprint
from .task import Outcome, pack

_SUBFOLDER = re.compile("[0-9a-f]{32}(-[0-9a-f]{16})?")
_CHECKSUM = 32  # bytes


class Checkpoints:
    """The points of one function in one folder."""

    def __init__(self, folder: str | os.PathLike[str], function: Any) -> None:
        try:
            fingerprint = Fingerprint(function)
        except TypeError as error:
            raise ModelError(
                f"the function uses something that cannot be compared between runs: {error}"
            ) from None
        versions = {p: getattr(sys.modules.get(p), "__version__", "") for p in fingerprint.packages}
        self._release, packages = (
            _short_hash(x) for x in (_own_source(), sorted(versions.items()))
        )
        self._function, self._file_hash = fingerprint.digest, cache(_file_hash)
        try:
            root = Path(folder).expanduser().absolute()
            self.folder = root / f"{self._function}-{self._release}{packages}"
            self.folder.mkdir(parents=True, exist_ok=True)
        except (OSError, TypeError) as error:
            raise ModelError(f"cannot keep points in the folder {folder!r}: {error}") from None

    def load(self, models: Mapping[int, Model], folder: Path | None = None) -> dict[int, Any]:
        """Return the results that are kept whole, and whose files have not changed."""
        results = {}
        for k, model in models.items():
            try:
                raw = ((folder or self.folder) / _name(model)).read_bytes()
                if hashlib.sha256(raw[_CHECKSUM:]).digest() != raw[:_CHECKSUM]:
                    continue
                result = pickle.load(data := io.BytesIO(raw[_CHECKSUM:]))
                files = pickle.loads(rest) if (rest := data.read()) else {}
            except (OSError, ImportError, AttributeError):
                continue
            if all(self._file_hash(path) == known for path, known in files.items()):
                results[k] = result
        return results

    def save(self, model: Model, outcome: Outcome) -> Outcome:
        """Keep a result, or return why it cannot be kept. An interrupt leaves all or nothing."""
        if (packed := pack(outcome)).cause:
            return packed._replace(result=None)
        data = packed.result + pickle.dumps({p: self._file_hash(p) for p in outcome.files})
        draft = self.folder / f"{uuid4().hex}.part"
        draft.write_bytes(hashlib.sha256(data).digest() + data)
        draft.replace(self.folder / _name(model))
        return outcome

    def of_other_releases(self, models: Mapping[int, Model]) -> list[Path]:
        """List the subfolders in which another release kept any of these models, newest first."""

        def is_other(name: str) -> bool:
            function, _, release = name.partition("-")
            if function == self._function:
                return name != self.folder.name
            return not release.startswith(self._release)  # it may use other packages

        others = [
            path
            for path in self.folder.parent.iterdir()
            if _SUBFOLDER.fullmatch(path.name) and is_other(path.name)
        ]
        names = {_name(model) for model in models.values()} if others else set()
        holding = [path for path in others if not names.isdisjoint(os.listdir(path))]
        return sorted(holding, key=os.path.getmtime, reverse=True)

    def reuse(self, models: Mapping[int, Model]) -> dict[int, Any]:
        """Take the points of other releases, or refuse if they may be another function's."""
        folders = self.of_other_releases(models)
        own = [path for path in folders if path.name.startswith(f"{self._function}-")]
        if folders and not own and (len(folders) > 1 or "-" in folders[0].name):
            names = ", ".join(path.name for path in folders[:4])
            raise ModelError(
                f"reuse cannot tell which points in {self.folder.parent} are this function's. "
                f"Other releases kept these models in {len(folders)} subfolder(s): {names}. "
                f"If you know that this function made one, rename it {self.folder.name}, in place "
                "of the one of that name."
            )
        taken: dict[int, Any] = {}
        for path in reversed(own or folders):
            taken |= self.load(models, path)
        return taken


def _name(model: Model) -> str:
    import joblib  # slow to import, and a sweep with no folder does without it

    key = repr((model.text, sorted(model.params.items())))
    return str(joblib.hash(key + "".join(k + data.digest for k, data in model.inputs.items())))


def _short_hash(thing: Any) -> str:
    return hashlib.sha256(repr(thing).encode()).hexdigest()[:8]


def _file_hash(path: str) -> bytes | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return None


@cache
def _own_source() -> list[bytes | None]:
    return [_file_hash(str(path)) for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
