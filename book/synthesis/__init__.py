"""The survey, proofs and figures of the closing chapter."""
