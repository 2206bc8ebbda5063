"""Errors and notices, and the words in which each front end names its options."""
