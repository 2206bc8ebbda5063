"""The result workbook: its sheets and record, saving it, and verifying it."""
