"""Sample sizes: given by stratum, by a rate or a total, or the cheapest that meet a target CV."""
