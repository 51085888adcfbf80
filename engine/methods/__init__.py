"""One file for each method, their base class and the registry."""
