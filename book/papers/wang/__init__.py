"""The algebra, proofs, second methods and drawings of the chapter on Wang, Shao and Chai."""
