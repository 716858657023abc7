"""Many runs at once: grids, resuming and sensitivity."""
