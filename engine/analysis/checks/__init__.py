"""What a result rests on. To add a check, put a `Check` in a file in one of these folders."""
