"""Rows that are no units: totals, headers, notes, and tables with several levels."""
