"""What saved tests say of each channel."""

from engine.reporting.budget import Budget, budgets_of, words
from engine.reporting.budget.channels import Channel
from engine.reporting.budget.page import write_budget_page
