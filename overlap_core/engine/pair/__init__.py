"""Two new designs, as Ernst and Paben draw them: the catalogue, and the direct draw."""
