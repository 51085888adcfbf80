"""How often each check warns in vain, and how often it catches its fault."""
