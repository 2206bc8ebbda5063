"""The template workbook: its settings, running it, and next year's."""
