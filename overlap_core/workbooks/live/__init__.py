"""A workbook that is open in Excel: what its cells and its selection ask for."""
