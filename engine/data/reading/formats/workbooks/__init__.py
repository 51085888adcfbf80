"""Workbooks: a survey of each format, and the cells that the library then reads."""
