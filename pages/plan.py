"""Which markets, for how long, with what budget?"""

from functools import partial

import streamlit as st

from engine import Panel
from engine.facade.charts import maps, plan_charts
from engine.facade.files import TITLE, Brief, plan_files
from engine.facade.planning import (
    Design,
    Plan,
    PlannedDesign,
    first_free_period,
    planned_design,
    planned_spec,
    rounded_up,
)
from engine.facade.words import Units, plan_words
from ui import brief, navigation, row_chooser, text, widgets
from ui.forms import plan_form, plan_steps
from ui.saved import kept_files, saving
from ui.session import require, state


def answer(panel: Panel, plan: Plan, design: Design, units: Units) -> None:
    shortfall = plan_words.shortfall_sentence(plan, design, units)
    which = "Your markets" if plan.settings.test else f"Design {plan.designs.index(design) + 1}"
    text.verdict(
        "warning" if shortfall or plan_words.is_too_blunt(design, units) else "info",
        f"{which} · {plan_words.kind_name(plan)}",
        *plan_words.answer(plan, design, units),
        scope=plan_words.scope_line(plan, design),
    )
    with st.container():
        text.figures(plan_words.design_figures(design, units))
        text.note(*plan_words.cautions(plan, design), tone="warning")
        with st.container(horizontal=True):
            remedies(panel, plan, design)


def remedies(panel: Panel, plan: Plan, design: Design) -> None:
    if plan.lift_needed and design.detectable_lift:
        plan_form.lift_button(rounded_up(plan.lift_needed))
    elif enough := plan_words.enough_budget(design):
        plan_form.budget_button(enough)
    if plan.steadier:
        plan_form.outcome_button(next(iter(plan.steadier)))
    if plan.past_start():
        plan_form.later_start_button(panel)


def actions(design: Design, planned: PlannedDesign) -> None:
    with st.container(horizontal=True):
        saving.plan_button(planned)
        hint = "Fills in the Test page, in place of the test that is described there."
        is_used = st.button("Use this design", help=hint)
        with st.popover("Download", icon=":material/download:"):
            download = partial(st.download_button, on_click="ignore", width="stretch")
            markets = partial(plan_files.markets_csv, design)
            download("Markets and their roles (CSV)", markets, "liftlens-design.csv", "text/csv")
            whole = partial(plan_files.design_json, design, planned)
            download("The whole design (JSON)", whole, "liftlens-design.json", "application/json")
            text.caption("You can upload either of them again later.")
    if is_used:
        plan_steps.carry_to_test(design, planned)


def comparison(panel: Panel, plan: Plan, design: Design, units: Units) -> None:
    if len(plan.designs) > 1:
        text.caption(f"{plan_words.table_reading(plan)} Click a row to choose it.")
        n_named = max(2, 6 // len(design.cells))
        table = plan_words.designs_table(plan, units, n_named)
        choose = partial(plan_steps.choose, plan)
        row_chooser.choose_row(table, "design", plan.designs.index(design), choose)
    where = maps.design_map(panel, design, buffer_km=plan.settings.buffer_km)
    if pictures := list(filter(None, [where, plan_charts.balance_chart(design)])):
        widgets.charts(*pictures)
    widgets.charts(plan_charts.power_chart(design), plan_charts.grid_chart(plan, design))
    cell = next(iter(design.cells))
    if len(design.cells) > 1:
        picked = state.choice("plan cell shown", cell, design.cells)
        cell = st.selectbox("Show the fit of cell", design.cells, width=200, **picked)
    widgets.chart(plan_charts.fit_chart(design, cell, units))


def briefing(panel: Panel, planned: PlannedDesign) -> None:
    workspace, start = state.current(), first_free_period(planned, panel.periods)
    spec = workspace.draft.priced(planned_spec(planned, panel.periods, start))
    brief.show(Brief(panel, planned, spec, workspace.groups))


def show(panel: Panel, plan: Plan) -> None:
    workspace = state.current()
    units, design = plan_words.plan_units(plan, workspace.draft.currency), plan_steps.chosen(plan)
    planned = planned_design(panel, plan, design)
    answer(panel, plan, design, units)
    actions(design, planned)
    designs, buyer = widgets.tabs("plan tab", ("Designs and power", TITLE))
    if buyer.open:
        with buyer:
            briefing(panel, planned)
    else:
        with designs:
            comparison(panel, plan, design, units)


with st.container(horizontal=True, vertical_alignment="bottom"):
    text.page_title("Plan a test", "Which markets, for how long, with what budget?")
    kept_files.uploader()
panel = require.panel()
values = plan_form.settings(panel)
with st.container():
    plan = plan_steps.plan_for(panel, values)
if plan:
    show(panel, plan)
navigation.onward((navigation.DATA, "Use other data"), (navigation.TEST, "Analyse a test"))
