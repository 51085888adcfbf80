"""The controls by name, weight and rank, and the placebos with neither names nor units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from engine.analysis.analysis import Analysis
from engine.methods.base import Placebos
from engine.reporting.blocks import Block, Chapter, Prose, Row
from engine.reporting.charts import controls, evidence
from engine.reporting.charts.base import Chart
from engine.reporting.charts.maps import analysis_map
from engine.reporting.exports.content import CellReport
from engine.reporting.text.chance import lineup_sentence
from engine.reporting.text.words import controls_sentence
from engine.study.matches import Ranking, matches_of

_MOST_COHORTS = 3


def controls_chapter(cell: CellReport, cells: Sequence[CellReport]) -> Chapter:
    analysis, weights = cell.analysis, cell.analysis.fit.weights
    tested = {each.label: each.analysis.study.test_markets for each in cells}
    top = analysis_map(analysis, tested), controls.weights_chart(weights) if weights else None
    blocks: list[Block] = [Row(row)] if (row := list(filter(None, top))) else []
    blocks += [controls.fit_chart(analysis), _ranking_chart(analysis.cohorts[0])]
    return Chapter(
        cell.titled("What the test is compared with"), controls_sentence(analysis), blocks
    )


def evidence_chapter(cell: CellReport) -> Chapter:
    analysis, cohorts = cell.analysis, cell.analysis.cohorts
    blocks: list[Block] = [evidence.p_curve_chart(analysis, None)]
    for cohort in cohorts[:_MOST_COHORTS]:
        if cohort is not analysis and cohorts[1:]:
            blocks.append(Prose(f"The cohort from {cohort.spec.start}", lineup_sentence(cohort)))
        if lineup := evidence.lineup_chart(cohort):
            blocks.insert(len(blocks) if cohorts[1:] else 0, _unlabelled(lineup))
        for group in [_unnamed(each) for each in cohort.placebos if each.markets][:1]:
            charts = evidence.ratio_chart, evidence.placebo_gaps_chart
            blocks.append(Row([chart(cohort, group) for chart in charts]))
    if cohorts[_MOST_COHORTS:]:
        blocks.append(Prose("", f"These are the first {_MOST_COHORTS} of {len(cohorts)} cohorts."))
    return Chapter(cell.titled("Could it be chance?"), lineup_sentence(analysis), blocks)


def _ranking_chart(cohort: Analysis) -> Chart:
    ranking = cohort.rankings[0] if cohort.rankings else _for_orientation(cohort)
    remark = "" if cohort.rankings else " The method did not choose by this ranking."
    if not ranking.is_indexed:
        # In the outcome's units, a distance from a known series tells a control's size.
        nearest = ranking.distances[ranking.distances > 0].min(initial=np.inf)
        ranking = replace(ranking, distances=ranking.distances / nearest)
        remark += " Distances are multiples of the nearest one."
    chart = controls.ranking_chart(replace(ranking, candidates=np.zeros_like(ranking.candidates)))
    return replace(chart, reading=chart.reading + remark)


def _for_orientation(cohort: Analysis) -> Ranking:
    spec, study = cohort.spec, cohort.study
    return matches_of(
        cohort.panel,
        study.test_markets[-1],
        outcome=spec.outcome,
        start=spec.first_start,
        exclude=set(cohort.panel.markets) - {*study.control_markets, study.test_markets[-1]},
        exclude_periods=spec.exclude_periods,
        history_start=spec.history_start,
        **cohort.method.matching,
    )[1]


def _unnamed(placebos: Placebos) -> Placebos:
    """In the order of their ratios, since that of the markets would tell which is which."""
    standardised, order = placebos.standardised(), np.argsort(placebos.ratios()[1:])
    return replace(
        placebos,
        test_gaps=standardised[0],
        markets=("A placebo",) * len(order),
        gaps=standardised[1:][order],
    )


def _unlabelled(chart: Chart) -> Chart:
    """Each dot without its market's name, and in the order of its place."""
    figure = go.Figure(chart.figure)
    for trace in figure.data:
        x, y = zip(*sorted(zip(trace.x, trace.y, strict=True)), strict=True)
        trace.update(x=x, y=y, hoverinfo="x")
        trace.hovertext = trace.text = trace.customdata = trace.hovertemplate = None
    return replace(chart, figure=figure)
