"""What each channel returns, from its history."""

from engine.data.channels import guess_channels, guess_controls, named_channel
from engine.reporting.charts.spend import check_chart, returns_chart
from engine.reporting.text import spend as spend_words
from engine.reporting.text.spend import TestedReturn
from engine.spend.response import SpendCheck, spend_check, spend_response
