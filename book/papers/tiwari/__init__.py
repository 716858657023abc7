"""The algebra, proofs and figures behind the chapter on Tiwari and others (2021)."""
