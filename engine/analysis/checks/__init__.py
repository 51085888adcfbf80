"""What a result rests on, each thing checked by a small value of its own."""
