"""The steps from the bytes of a file to the values of a Panel."""
