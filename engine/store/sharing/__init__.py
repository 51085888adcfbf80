"""Who may do what with a saved test: its owner, its links, its editors."""
