"""A test's conclusion, and the blocks that it is told in."""

from engine.analysis.newer import newer_analysis
from engine.reporting.blocks import Banner, Block, Bullets, Cards, FactList, Prose, Row, Table
from engine.reporting.conclusion import Conclusion, Remark, conclusion_of, conclusion_of_plan
from engine.reporting.sections import Section, asides_of, cells_side_by_side, sections_of
