"""The algebra, proofs, second methods and figures of the chapter on Barman and Ghosh."""
