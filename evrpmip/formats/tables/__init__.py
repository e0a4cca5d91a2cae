"""A fleet as tables: CSV files, a workbook or data frames. docs/fleet-tables.md has the columns."""
