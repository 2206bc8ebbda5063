"""Samples beside earlier ones, or three and more at once: a matching among simulated histories."""
