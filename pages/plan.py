"""Which markets, for how long, with what budget?"""

from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.planning.design import Design
from engine.planning.planner import Plan
from engine.planning.settings import PlanSettings
from engine.reporting.charts import plan_charts
from engine.reporting.exports import plan_files
from engine.reporting.text import plan_words
from engine.reporting.text.units import Units
from engine.spec import validated
from ui import navigation, text, widgets
from ui.forms import plan_form, plan_steps
from ui.session import require, state


def choose_design(plan: Plan, units: Units) -> Design:
    labels = {
        plan_words.design_label(design, rank, units): design
        for rank, design in enumerate(plan.designs, 1)
    }
    if len(labels) == 1:
        return plan.designs[0]
    picked = state.choice("design", next(iter(labels)), labels)
    return labels[st.selectbox("Choose a design", labels, **picked)]


def answer(plan: Plan, design: Design, units: Units) -> None:
    text.verdict(
        "info",
        "Your design" if plan.settings.test else f"Design {plan.designs.index(design) + 1}",
        plan_words.design_sentence(design, units),
        *plan_words.market_lines(design),
        plan_words.power_sentence(design, units),
        plan_words.budget_sentence(design, units),
        scope=plan_words.scope_line(plan, design),
    )
    text.figures(plan_words.design_figures(design, units))
    text.note(*plan.notes, tone="warning")


def actions(plan: Plan, design: Design, units: Units) -> None:
    with st.container(horizontal=True):
        hint = "Fills in the Test page, in place of the test that is described there."
        if st.button("Use this design", type="primary", help=hint):
            plan_steps.carry_to_test(design, units)
        with st.popover("Download", icon=":material/download:"):
            download = partial(st.download_button, on_click="ignore", width="stretch")
            markets = partial(plan_files.markets_csv, design)
            download("Markets and their roles (CSV)", markets, "liftlens-design.csv", "text/csv")
            whole = partial(plan_files.design_json, plan, design)
            download("The whole design (JSON)", whole, "liftlens-design.json", "application/json")


def evidence(plan: Plan, design: Design, units: Units) -> None:
    widgets.charts(plan_charts.power_chart(design), plan_charts.grid_chart(plan, design))
    text.caption(plan_words.margin_sentence(design))
    cell = next(iter(design.cells))
    if len(design.cells) > 1:
        picked = state.choice("plan cell shown", cell, design.cells)
        cell = st.selectbox("Show the fit of cell", design.cells, width=200, **picked)
    widgets.chart(plan_charts.fit_chart(design, cell, units))


def show(plan: Plan) -> None:
    units = plan_words.plan_units(plan, state.current().draft.currency)
    design = choose_design(plan, units)
    answer(plan, design, units)
    actions(plan, design, units)
    evidence(plan, design, units)
    if len(plan.designs) > 1:
        text.heading("The designs side by side", plan_words.table_reading(plan))
        text.table(plan_words.designs_table(plan, units))


def ask(panel: Panel) -> Plan | None:
    values = plan_form.settings(panel)
    if lacking := plan_form.lacking(values):
        text.note(f"Choose {lacking} to get a plan.")
        return None
    try:
        with st.container():
            return plan_steps.plan_for(panel, validated(PlanSettings, values))
    except InputError as error:
        text.note(str(error), tone="error")
        return None


text.page_title("Plan a test", "Which markets, for how long, with what budget?")
if plan := ask(require.panel()):
    show(plan)
navigation.onward((navigation.DATA, "Use other data"), (navigation.TEST, "Analyse a test"))
