"""The brief for the media buyer: when to change what, and where to change nothing."""
