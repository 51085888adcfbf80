"""A visitor without a browser, who speaks Streamlit's own protocol.

Twenty browsers on the server's two cores would measure the browsers.
"""

import html
import re
from typing import Any, Self

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

_PATIENCE_SECONDS = 300


class Client:
    def __init__(self, url: str, page: str = "", query: str = "") -> None:
        self.url, self._http = url, requests.Session()
        self._http.trust_env = False
        for path in ("/", "/_stcore/health"):
            self._http.get(url + path)
        self._xsrf = str(self._http.cookies["_streamlit_xsrf"])
        cookies = "; ".join(f"{name}={value}" for name, value in self._http.cookies.items())
        protocols: Any = ["streamlit", self._xsrf]
        self._socket = connect(
            f"ws{url.removeprefix('http')}/_stcore/stream",
            subprotocols=protocols,
            additional_headers={"Cookie": cookies, "Origin": url},
            max_size=None,
            proxy=None,
            ping_interval=None,
        )
        self._page, self._query, self._page_hash, self._session = page, query, "", ""
        self._elements: list[Any] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
        self._http.close()

    @property
    def text(self) -> str:
        markup = " ".join(each.html.body + each.alert.body for each in self._elements)
        return html.unescape(re.sub(r"<[^>]*>", "", markup))

    def run(self, *changes: WidgetState, until: str = "") -> Self:
        """Have the page drawn: all of it, or `until` these words are there."""
        message = BackMsg()
        state = message.rerun_script
        state.page_name, state.page_script_hash = self._page, self._page_hash
        state.query_string = self._query
        state.widget_states.widgets.extend(changes)
        self._socket.send(message.SerializeToString())
        self._elements = []
        return self.wait(until)

    def wait(self, until: str = "") -> Self:
        while not (until and until in self.text):
            message = self._receive()
            is_done = message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
            if message.HasField("script_finished") and is_done:
                if until:
                    raise SystemExit(f'The page never said "{until}": {self.text[:500]}')
                break
        return self

    def click(self, label: str, *, until: str = "") -> Self:
        button = next(each.button for each in self._elements if each.button.label == label)
        return self.run(WidgetState(id=button.id, trigger_value=True), until=until)

    def upload(self, name: str, content: bytes) -> Self:
        uploader = [each.file_uploader for each in self._elements if each.file_uploader.id][-1]
        request = BackMsg()
        request.file_urls_request.file_names.append(name)
        request.file_urls_request.session_id = self._session
        self._socket.send(request.SerializeToString())
        while not (answer := self._receive()).HasField("file_urls_response"):
            pass
        (urls,) = answer.file_urls_response.file_urls
        self._http.put(
            self.url + urls.upload_url,
            files={"file": (name, content)},
            headers={"X-Xsrftoken": self._xsrf},
        ).raise_for_status()
        state = WidgetState(id=uploader.id)
        state.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        return self.run(state)

    def _receive(self) -> ForwardMsg:
        received: Any = self._socket.recv(_PATIENCE_SECONDS)
        message = ForwardMsg.FromString(received)
        if message.HasField("new_session"):
            self._session = message.new_session.initialize.session_id or self._session
            self._elements = []
        elif message.HasField("navigation"):
            self._page, self._page_hash = "", message.navigation.page_script_hash
        elif message.HasField("page_info_changed"):
            self._query = message.page_info_changed.query_string
        elif message.delta.HasField("new_element"):
            self._elements.append(message.delta.new_element)
        return message
