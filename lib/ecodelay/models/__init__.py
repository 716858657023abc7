"""The equations and printed parameter sets of the papers, one module for each."""

from . import barman

__all__ = ["barman"]
