"""Templates and settings, the result's sheets and their verification, and saving."""
