"""A result as figures, tables and charts."""
