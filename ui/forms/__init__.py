"""The forms of the pages Data, Test and Plan."""
