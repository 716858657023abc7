"""Live figures, in a notebook and in a page."""
