"""From a file to a Panel, and the simulated sample."""
