"""The printed algebra, proofs, simulations and figures of the chapter on refuges."""
