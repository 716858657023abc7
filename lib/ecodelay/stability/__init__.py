"""Equilibria and their stability: characteristic roots, crossings and certificates."""
