"""The app under Streamlit's AppTest, which runs its scripts with no browser."""

import html
import re

from streamlit.testing.v1 import AppTest

from tests.support import ROOT


class App:
    """Every step fails on an exception. Widgets are found by their label."""

    def __init__(self, link=None):
        self.test = AppTest.from_file(ROOT / "ui" / "shell.py", default_timeout=120)
        if link:
            self.test.query_params["link"] = link
        self.run()

    def run(self):
        self.test.run()
        assert [each.value for each in self.test.exception] == []
        return self

    def go(self, page):
        self.test.switch_page(f"../pages/{page}.py")
        return self.run()

    def widget(self, label):
        return next(each for each in self.test.main if getattr(each, "label", None) == label)

    def set(self, label, value):
        self.widget(label).set_value(value)
        return self.run()

    def click(self, label):
        self.widget(label).click()
        return self.run()

    def upload(self, name, content):
        self.go("data").test.file_uploader[-1].set_value((name, content, "text/csv"))
        return self.run()

    def upload_file(self, path):
        return self.upload(path.name, path.read_bytes())

    def describe(self, markets, start, label="First day of the test"):
        return self.go("test").set("Test markets", markets).set(label, start)

    @property
    def text(self):
        markup = " ".join(element.proto.body for element in self.test.main.get("html"))
        markup = re.sub(r"(?s)<script>.*?</script>", "", markup)
        titles = " ".join(title.value for title in self.test.title)
        return titles + html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?span[^>]*>", "", markup)))

    @property
    def n_charts(self):
        return len(self.test.main.get("plotly_chart"))
