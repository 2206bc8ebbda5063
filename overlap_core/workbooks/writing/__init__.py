"""Plain sheets and tables, and how they become files."""
