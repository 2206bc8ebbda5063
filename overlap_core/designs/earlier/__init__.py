"""Samples that are already drawn: what is known of them, and whether they fit their designs."""
