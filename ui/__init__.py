"""The app's shell, state and shared widgets."""
