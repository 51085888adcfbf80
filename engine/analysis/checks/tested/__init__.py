"""Whether anything besides the campaign happened in the test markets."""
