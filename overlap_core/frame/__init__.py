"""The frame's cells: labels, numbers, ids and columns, and the join of two dates."""
