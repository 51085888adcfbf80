"""Telling of many markets."""

from engine.reporting.text.markets import controls_table, markets_summary, matching_words
