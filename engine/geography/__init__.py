"""From market names to places, and the distances between them."""
