"""What else a test can show: other metrics, the parts of its outcome, and the time after it."""
