"""Fake tests, and how often each method gets them wrong."""
