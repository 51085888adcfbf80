"""What a test spent, and what that bought."""
