"""Results as the plain values that R keeps in its objects, and back."""
