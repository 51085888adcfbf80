"""The amounts that a user gives, and the doubts about them."""

from engine.analysis.money.plausible import outcome_kind, sign_doubt, value_doubt
