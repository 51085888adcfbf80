"""Whether the controls show what would have happened without the campaign."""
