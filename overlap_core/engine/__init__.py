"""The sampling method, on integers. Internal: no pandas, files or messages to users.

A probability is a whole number out of ``scale``, so every comparison with 0, 1 or another
probability is exact. Equation numbers are those of Ernst and Paben's proceedings paper.
"""
