"""Samples within clusters: what a plan keeps of the stages before it, and their listing."""
