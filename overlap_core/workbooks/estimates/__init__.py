"""Answers on a sheet or in a file, and the sheets of estimates that follow from them."""
