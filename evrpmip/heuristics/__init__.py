"""The tuned search and the papers' algorithms."""
