"""The web server: its middleware, its start and its stop."""
