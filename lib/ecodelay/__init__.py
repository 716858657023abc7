"""Delay differential equations for ecologists: write a model once, then solve and analyse it."""

import lazy_loader

from . import aliases
from . import errors as errors

__version__ = "0.2.0"

aliases.install()

# Numba, SymPy and Matplotlib are slow to import, so each name is loaded when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
