"""Double machine learning: what each channel's spend returns."""
