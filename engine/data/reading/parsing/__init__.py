"""The second stage: from cells to dates and numbers."""
