"""One file a method: a model plus its inference, giving a Result."""
