import json

from engine import sample_panel
from engine.data.sample import SAMPLE
from tests.app.running import App


def test_no_chart_holds_a_name_that_streamlit_would_take_for_a_colour():
    wide = sample_panel().wide("revenue").add_suffix(" #000012", axis="columns")
    rows = wide.stack().rename("sales #000012").rename_axis(["date", "market"])
    app = App().upload("sales.csv", rows.to_csv().encode())
    app.describe([f"{market} #000012" for market in SAMPLE.spec.test], wide.index[-28].date())

    for page in ("data", "test", "results", "controls", "evidence"):
        charts = app.go(page).test.main.get("plotly_chart")
        drawn = str([json.loads(chart.proto.spec) for chart in charts])
        assert "&#35;000012" in drawn, page
        assert "#000012" not in drawn, page
