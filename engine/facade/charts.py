"""Charts and colours."""

from engine.reporting.charts import controls, effects, evidence, maps, plan_charts, trends
from engine.reporting.charts.base import Chart
from engine.reporting.charts.evidence import detail_chart
from engine.reporting.charts.maps import Groups, analysis_map, choice_map, places_map
from engine.reporting.charts.panels import choice_chart, panel_chart, quality_chart
from engine.reporting.charts.tracking import findings_chart, timeline_chart
from engine.reporting.palette import shared_style
