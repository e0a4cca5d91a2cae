"""The tuned adaptive large neighbourhood search. docs/methods.md describes it."""
