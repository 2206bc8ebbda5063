"""A survey's next sample in every history of a series: its totals, costs and stays."""
