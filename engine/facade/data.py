"""Reading data, and its markets, periods and places."""

from engine.data.amounts import AmountKind, TypedAmount, parse_amount, write_amount
from engine.data.assignments import Assignment, find_assignments, whole_tests
from engine.data.formula import parse_formula, quote_metric
from engine.data.names import in_order, named
from engine.data.panel import Place
from engine.data.periods import parse_period, period_text, period_unit, period_value, period_values
from engine.data.preparation import Preparation
from engine.data.quality import plausible_outcomes
from engine.data.read import Reading, preview, read_file
from engine.data.reading.assembly.completion import GAP_CAUSES
from engine.data.reading.assembly.mismatch import MarketsDiffer, Mismatch
from engine.data.reading.formats.sources import bundle, unbundle
from engine.data.reading.mapping import places_in, typed_place
from engine.data.reading.options import Question
from engine.data.reading.result import DECIMALS, LAYOUTS, SEPARATORS
from engine.data.reshape import template_csv
from engine.data.sample import GO_DARK, SAMPLE, SPEND_LEVELS, sample_name
from engine.geography.codes import with_names
from engine.geography.grouping.groups_file import made_groups_file, made_units
from engine.geography.grouping.made_markets import MOST_MARKETS
from engine.geography.places import UNPLACED, Places, places_of, search_places
from engine.geography.same_markets import suggest_pairs
from engine.sources.complete import complete_part
from engine.study.reshaping import reshaped
