"""The app's speed, and how it bears load. Everything runs on loopback."""
