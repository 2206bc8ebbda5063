"""Template workbooks and example frames. ``python -m templates._build`` makes them again."""
