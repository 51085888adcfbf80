"""The engine's speed: beside its peers, at large sizes, and at start-up."""
