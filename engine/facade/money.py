"""The amounts that a user gives, and the doubts about them."""

from engine.analysis.money.plausible import outcome_kind, sign_doubt, value_doubt
from engine.data.amounts import parse_amount, write_amount
from engine.data.channels import guess_claims
