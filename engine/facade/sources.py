"""Sources, and refreshing a test from one. This loads the store, so import it where it is used."""

from engine.refresh import Refresher, feed_for, is_overdue
from engine.sources.query import fetch
