"""Sentences and tables."""

from engine.phrases import counted, listing
from engine.reporting.text import backtests, reading, spend, tables, words
from engine.reporting.text import robustness as told
from engine.reporting.text.chance import lineup_sentence
from engine.reporting.text.checks import assumptions_of, check_lines, checks_tally
from engine.reporting.text.key_numbers import (
    KeyFigure,
    key_figures,
    range_reading,
    settings,
    statistics,
)
from engine.reporting.text.planning import plan_words
from engine.reporting.text.planning.plan_words import KINDS, reminder_sentence
from engine.reporting.text.robustness import STANDING_LABELS, Answer
from engine.reporting.text.samples import truth_sentence
from engine.reporting.text.tables import detail_table, shared_table
from engine.reporting.text.tracking import overview
from engine.reporting.text.tracking import plan as planned_words
from engine.reporting.text.tracking import review as review_words
from engine.reporting.text.tracking.listed_test import ListedTest, Measure, unit_label
from engine.reporting.text.tracking.overview import (
    STATUSES,
    counting,
    matching,
    overview_sentence,
    overview_table,
)
from engine.reporting.text.tracking.plan import suggested_title
from engine.reporting.text.tracking.uploads import added_sentence, upload_warnings
from engine.reporting.text.units import Units, confidence, is_money
from engine.reporting.text.words import controls_sentence
