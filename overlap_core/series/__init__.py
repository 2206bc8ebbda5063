"""Many surveys over many years: the file that remembers them, and the draws that follow from it."""
