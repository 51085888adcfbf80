"""A result as a file, for someone who has neither the data nor the app."""
