"""How often each method is wrong, and how often it finds a lift, on fake tests."""
