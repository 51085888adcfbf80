"""Saved tests side by side, and what they say of each channel."""

from engine.reporting.budget import Budget, budgets_of, words
from engine.reporting.budget.channels import Channel
from engine.reporting.budget.page import write_budget_page
from engine.reporting.text.tracking.listed_test import unit_label
from engine.reporting.text.tracking.overview import matching
