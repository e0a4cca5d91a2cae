"""Lower bounds and proofs. docs/bounds.md says why each of them is valid."""
