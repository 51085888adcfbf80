"""Power, market search and backtests."""
