"""Plotly charts. Each comes with its title and a line on how to read it."""
