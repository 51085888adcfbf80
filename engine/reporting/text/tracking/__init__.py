"""A saved test in words: its plan, its newer data, and its row in the list of tests."""
