"""Joins the heuristics and the models under one deadline."""
