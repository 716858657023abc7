"""A model's equations: from text to a checked program, derivatives and LaTeX."""
