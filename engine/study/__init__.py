"""A Spec and a Panel as checked arrays."""
