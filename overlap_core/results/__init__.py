"""Plans, catalogues and draws as plain data, and how they are made and checked."""
