"""What a reader sees: plots, widgets and verdicts."""
