"""What a team does with a saved test: its links, its versions, its source, and deleting it."""
