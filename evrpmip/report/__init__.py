"""Plans as tables, pictures and pages."""
