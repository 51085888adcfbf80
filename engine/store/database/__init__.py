"""The database under the store: connecting, transactions, failures and its format."""
