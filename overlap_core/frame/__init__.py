"""The frame's cells: labels, numbers, ids, columns, and rows that are no units."""
