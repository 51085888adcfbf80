"""Whether the design and the data can carry an answer."""
