"""Finding the test groups that are worth an exact score."""
