"""Plans, catalogues and draws: their data, how they are made, checked and shown."""
