"""A test that lies ahead, in words and figures."""

from engine.data.names import in_order, named, readable
from engine.data.panel import Panel
from engine.data.periods import period_text, period_unit
from engine.methods.registry import method_named
from engine.phrases import counted, listing, percent
from engine.planning.renewal import moved
from engine.reporting.text.key_numbers import KeyFigure
from engine.reporting.text.units import Units, confidence, signed_percent
from engine.reporting.text.words import SIDES
from engine.spec import Spec
from engine.study.calendar import periods_after
from engine.tracking.plan import PlannedDesign, SavedPlan
from engine.tracking.review import MONEY, changes_since
from engine.tracking.schedule import needs_of, planned_periods, postponed


def planned_spend(spec: Spec) -> float | None:
    """The total over all cells, where it was given as amounts."""
    spends = [cell.spend for cell in spec.groups]
    amounts = [spend for spend in spends if isinstance(spend, float)]
    return sum(amounts) if len(amounts) == len(spends) else None


def standing_design(panel: Panel, plan: SavedPlan | None, spec: Spec) -> PlannedDesign | None:
    """The design whose promise is one for this set-up, renewed if only the dates have moved."""
    if plan is None or plan.design is None or isinstance(spec.start, dict):
        return None
    is_moved = spec.start != plan.spec.start
    planned = postponed(panel.periods, plan.spec, spec.start) if is_moved else plan.spec
    if any(change.setting not in MONEY for change in changes_since(planned, spec)):
        return None
    return moved(panel, plan.design, spec.start) if is_moved else plan.design


def suggested_title(spec: Spec) -> str:
    where = listing(cell.name for cell in spec.cells) or named(spec.test, 4)
    if spec.channel:
        return f"Test of {spec.channel} in {named(spec.tested, 4)}, from {spec.first_start}"
    return f"Test of {readable(spec.outcome)} in {where}, from {spec.first_start}"


def plan_sentence(panel: Panel, spec: Spec) -> str:
    periods = planned_periods(panel.periods, spec)
    length = counted(len(periods), period_unit(panel.periods))
    return (
        f"A test of {readable(spec.outcome)} in {named(spec.tested, 6)} starts on "
        f"{period_text(periods[0])} and runs for {length}."
    )


def promise_sentence(panel: Panel, plan: SavedPlan | None, spec: Spec) -> str | None:
    standing = standing_design(panel, plan, spec)
    if plan is None or (design := standing or plan.design) is None or not design.detectable_lift:
        return None
    lift, is_changed = design.detectable_lift, standing is None
    return (
        f"{'As first planned: if' if is_changed else 'If'} {readable(plan.spec.outcome)} "
        f"{'rises' if lift > 0 else 'falls'} by {percent(abs(lift))} or more, the test should find "
        f"it {design.power:.0%} of the time. It may miss a smaller change."
    )


def waiting_sentence(panel: Panel) -> str:
    unit, following = period_unit(panel.periods), periods_after(panel.periods, 1)[0]
    return (
        f"The data ends on {period_text(panel.periods[-1])}. Once the test has begun, add a whole "
        f"new export, or only the {unit}s from {period_text(following)} on."
    )


def plan_figures(panel: Panel, spec: Spec, design: PlannedDesign | None) -> list[KeyFigure]:
    periods, unit = planned_periods(panel.periods, spec), period_unit(panel.periods)
    first, last = map(period_text, periods[[0, -1]])
    figures = [KeyFigure("Length", counted(len(periods), unit), f"from {first}", f"to {last}")]
    if design and design.detectable_lift:
        lift, power = signed_percent(design.detectable_lift), f"with {design.power:.0%} power"
        figures.append(KeyFigure("Minimum detectable effect", lift, "in the test markets", power))
    if design and design.detectable_return:
        least, each = (
            f"{design.detectable_return:,.2f}",
            f"{readable(spec.outcome)} for each 1 spent",
        )
        figures.append(KeyFigure("Detectable return", least, each, f"of {design.channel}"))
    if spend := planned_spend(spec):
        money = Units(spec.outcome, unit, spec.currency).money
        label, each = "Spend" if spend > 0 else "Cut in spend", money(abs(spend) / len(periods))
        figures.append(
            KeyFigure(label, money(abs(spend)), "for the whole test", f"{each} a {unit}")
        )
    tested, controls = len(spec.tested), counted(len(_controls(panel, spec)), "control")
    markets = KeyFigure(
        "Test markets", f"{tested:,}", "get the change", f"{controls} to leave alone"
    )
    return [*figures, markets]


def plan_facts(panel: Panel, spec: Spec) -> list[tuple[str, str]]:
    """What whoever runs the campaign must keep to."""
    groups = [
        *((cell.name, cell.markets) for cell in spec.groups),
        ("Controls", _controls(panel, spec)),
        ("Not used", needs_of(panel, spec).unused_markets),
    ]
    method = method_named(spec.method).title
    analysis = f"{method} method, {confidence(spec.alpha)} confidence, {SIDES[spec.alternative]}"
    rows = [(name, listing(in_order(markets), most=60)) for name, markets in groups if markets]
    return [*rows, ("Outcome", spec.outcome), ("Analysis", analysis)]


def _controls(panel: Panel, spec: Spec) -> set[str]:
    needs = needs_of(panel, spec)
    return set(panel.markets) - {*needs.test_markets, *needs.unused_markets}
