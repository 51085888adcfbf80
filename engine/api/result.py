"""`analyze` and the Result that it gives."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.analysis import tables
from engine.analysis.analysis import Analysis
from engine.analysis.beyond.afterwards import Afterwards
from engine.analysis.beyond.breakdown import breakdown
from engine.analysis.cells import Comparison
from engine.analysis.money.plausible import value_doubt
from engine.analysis.other_metrics import metrics_frame, other_metrics, other_outcomes
from engine.data.panel import Panel
from engine.errors import InputError
from engine.methods.registry import options_for
from engine.reporting.conclusion import conclusion_of_cell
from engine.reporting.exports.calibration import calibration_of
from engine.reporting.summary import summary_of
from engine.settings import validated
from engine.spec import RECOMMENDED, Spec
from engine.types import Alternative

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result:
    """What a test caused. Each table is computed when first asked for, and is yours to change.

    Examples:
        >>> import engine
        >>> starts = {"Denver": "2025-06-09", "Charlotte": "2025-06-16"}
        >>> result = engine.analyze(engine.sample_panel(), outcome="revenue", start=starts)
        >>> result.cohorts()["periods"].tolist()
        [28, 21]
    """

    def __init__(self, analysis: Analysis, method: str | None = None) -> None:
        self._analysis, self._method = analysis, method

    def summary(self) -> dict[str, Any]:
        """The headline figures, safe for JSON. What does not apply, or is unbounded, is None."""
        return summary_of(self._analysis, self._method)

    def periods(self) -> pd.DataFrame:
        """For each period, `observed`, `counterfactual` and `att`; in the test, its interval."""
        return self._analysis.periods.copy()

    def markets(self) -> pd.DataFrame:
        """Each test market's own `att`, `lift`, `p_value` and Holm's `p_adjusted`."""
        return self._analysis.markets.copy()

    def metrics(self) -> pd.DataFrame:
        """A row for each other `metric` of the data, as if it were the outcome.

        `p_adjusted` is Holm's, over these rows. A count also has its `cost_per_incremental`.
        """
        return metrics_frame(other_metrics(self._analysis, other_outcomes(self._analysis)))

    def breakdown(self) -> pd.DataFrame:
        """A row for each `metric` that is a part of the outcome. Their effects sum to the whole.

        It is empty where no metrics add up to the outcome.
        """
        return breakdown(self._analysis)

    def after(self) -> pd.DataFrame:
        """The `lift`, `incremental` and `iroas` of each `window`: during, after and total.

        After is the data beyond the end and any cooldown, for at most the test's own length.
        """
        if (afterwards := Afterwards.of(self._analysis)) is None:
            raise InputError(
                "The data does not go on past this test. Add later data, or give the test's `end`."
            )
        return afterwards.table()

    def cohorts(self) -> pd.DataFrame:
        """A row for each start: its `markets`, `periods`, `att`, `incremental`, `lift` and more."""
        return self._analysis.by_cohort.copy()

    def since_start(self) -> pd.DataFrame:
        """The `att` of the `markets` that reach each period since their start, counted from 0."""
        return self._analysis.since_start.copy()

    def p_curve(self, period: Any = None) -> pd.DataFrame:
        """The `p_value` of each supposed `att`, for the whole test or for one of its periods.

        Args:
            period: A period of the test, written as `start` is. By default the whole test.
        """
        position = None if period is None else self._analysis.find_test_period(period)
        return self._analysis.p_curve(position)

    def placebos(self) -> pd.DataFrame:
        """The RMSPE before and during the test, and their ratio, for the test and each placebo."""
        return tables.of_placebos(self._analysis.placebos)

    def trend_sensitivity(self) -> pd.DataFrame:
        """The lift's interval if the test markets' trend may bend by `smoothness_bound`."""
        columns = ("smoothness_bound", "lift_lower", "lift_upper")
        trend = self._analysis.trend
        return pd.DataFrame({column: getattr(trend, column) for column in columns}, copy=True)

    def calibration(self, tool: str, *, channel: str) -> pd.DataFrame:
        """The row that calibrates a marketing mix model with this test, which needs a `spend`.

        What the row assumes, and an interval that is lopsided or unbounded, give a UserWarning.

        Args:
            tool: "pymc-marketing", "meridian" or "robyn". The columns are that tool's own.
            channel: The tested channel's name in your model.

        >>> import engine
        >>> test = {"outcome": "revenue", "test": "Denver", "start": "2025-06-09", "spend": 15_000}
        >>> row = engine.analyze(engine.sample_panel(), **test).calibration("robyn", channel="tv")
        >>> row.loc[0, ["channel", "liftStartDate", "liftEndDate"]].tolist()
        ['tv', '2025-06-09', '2025-07-06']
        """
        calibration = calibration_of(self._analysis, tool, channel)
        for caution in calibration.cautions:
            warnings.warn(caution, stacklevel=2)
        return calibration.rows

    def plot(self, kind: str = "effect") -> "Figure":
        """One of the app's charts, as a Plotly figure that is yours to change.

        Args:
            kind: "effect" sets the observed outcome against the counterfactual. The others are
                in the manual, and an unknown one lists them.

        >>> import engine
        >>> test = {"outcome": "revenue", "test": "Denver", "start": "2025-06-09"}
        >>> engine.analyze(engine.sample_panel(), **test).plot("rmspe").data[0].type
        'bar'
        """
        from engine.reporting.charts.kinds import titled_figure

        return titled_figure(self._analysis, kind)

    def _repr_html_(self) -> str:
        from engine.reporting.exports.webpage.notebook import notebook_html

        conclusion = conclusion_of_cell(self._analysis)
        # One of several cells gives no advice of its own.
        return notebook_html(
            replace(conclusion, advice=()) if self._analysis.has_rivals else conclusion
        )

    def __repr__(self) -> str:
        effect = self._analysis.effect
        return f"Result({effect.verdict}, att={effect.att:.6g}, p_value={effect.p_value:.3g})"


def analyze(
    panel: Panel,
    *,
    outcome: str,
    test: Iterable[str] = (),
    start: Any,
    end: Any = None,
    planned_end: Any = None,
    method: str = RECOMMENDED,
    alpha: float = 0.1,
    alternative: Alternative = "two-sided",
    controls: Iterable[str] = (),
    exclude: Iterable[str] = (),
    buffer_km: float | None = None,
    exclude_periods: Iterable[Any] = (),
    history_start: Any = None,
    cooldown: int = 0,
    pauses: Iterable[Any] = (),
    spend: float | str | None = None,
    unit_value: float | None = None,
    reported: float | str | None = None,
    **options: Any,
) -> Result:
    """Measure what changed in the test markets, against a counterfactual built from the others.

    The ATT is the mean of observed less counterfactual over the tested markets and periods. The
    incremental is their sum, and the lift is that over the counterfactual's total.

    Args:
        panel: From `read_panel`.
        outcome: A metric, or a formula over metrics such as "revenue / sessions".
        test: The test markets. It may be left out where `start` names them.
        start: The test's first period, or a mapping from each test market to its own.
        end: Its last period, inclusive. By default the data's.
        planned_end: The last period of a test that may still be running. Until the data reaches
            it, the interval is widened so that repeated looks are safe.
        method: "recommended" (which is "adaptive"), "nearest", "sdid", "geolift", "mystique" or
            "tbr".
        alpha: The share of false positives to accept. 0.1 gives 90% confidence intervals.
        alternative: "two-sided", or "greater" or "less" to look for one direction only.
        controls: Only these markets serve as controls. By default any untested one may.
        exclude: Markets that must not serve as controls.
        buffer_km: Markets this near a test market are no controls.
        exclude_periods: Periods to leave out for all markets.
        history_start: The first period to use.
        cooldown: So many periods after `end` count towards the effect.
        pauses: Periods within the test in which the campaign was off, or (first, last) pairs. They
            carry none of a typed spend, and count only during the `cooldown` after each flight.
        spend: The spend that was added (negative for a cut), or the metric that holds the spend.
        unit_value: The margin on revenue, or the worth of one unit of another outcome.
        reported: The outcome that the ad platform claims for the spend that changed, as a total
            or a metric.
        **options: Those of the method, such as `covariates` or `n_controls`.

    Raises:
        InputError: Names what is wrong, and how to mend it.

    Examples:
        The sample had a true lift of 8% in these four markets.

        >>> import engine
        >>> test = ["Charlotte", "Denver", "Minneapolis", "San Antonio"]
        >>> panel = engine.sample_panel()
        >>> summary = analyze(panel, outcome="revenue", test=test, start="2025-06-09").summary()
        >>> lower, upper = summary["lift_interval"]
        >>> summary["verdict"], lower < 0.08 < upper
        ('increase', True)
    """
    settings = {name: value for name, value in locals().items() if name not in ("panel", "options")}
    return Result(compared(panel, {**options, **settings}).first, method)


def compared(panel: Panel, settings: Mapping[str, Any]) -> Comparison:
    """A script may never read the summary's warnings, so a doubtful margin gets one of Python's."""
    comparison = Comparison(panel, spec_of(settings))
    if doubt := value_doubt(panel, comparison.spec):
        warnings.warn(f"{doubt.fact} {doubt.advice}", stacklevel=3)
    return comparison


def spec_of(settings: Mapping[str, Any]) -> Spec:
    """The spec of flat settings, in which any unknown name is an option of the method."""
    shared = Spec.model_fields.keys() - {"options"}
    spec = validated(Spec, {name: settings[name] for name in settings.keys() & shared})
    given = {name: value for name, value in settings.items() if name not in shared}
    options = options_for(spec.method, given)
    return spec.replace(options=options.model_dump(mode="json", exclude_unset=True))
