"""The last stage: from rows to a Panel."""
