"""Controlled rounding of a table or a flow: at random and without bias, or by optimization."""
