"""Compiled loops. They release the GIL and never start threads of their own."""
