"""`review` in a process of its own, asked what its page would ask."""

import http.client
import json
import re
import shlex
from pathlib import Path

from running import Process, until


class Review(Process):
    def __init__(self, *arguments, **options):
        super().__init__("review", *arguments, "--port", 0, **options)
        self._port = int(self.expect(r"http\S+:(\d+)/")[1])

    def ask(self, path, body=None, **headers):
        """The status of the answer, and its JSON. In a header, `{}` stands for the port."""
        connection = http.client.HTTPConnection("127.0.0.1", self._port, timeout=60)
        headers = {k.replace("_", "-"): value.format(self._port) for k, value in headers.items()}
        method = "GET" if body is None else "POST"
        connection.request(method, path, body, {"Content-Type": "application/json"} | headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()
        return response.status, json.loads(content) if content.startswith(b"{") else None

    def case(self):
        """Once the figures follow the edits."""
        view = until(lambda: ((v := self.ask("/case")[1])["current"] or v["failure"]) and v)
        assert not view["failure"]
        return view

    def mark(self, kind):
        """The number of the first mark of this kind."""
        return next(m["number"] for m in self.ask("/case")[1]["marks"] if m["kind"] == kind)

    def edit(self, **change):
        status, view = self.ask("/edit", json.dumps(change))
        assert status == 200, view

    def save(self):
        """Returns the flags of edits.txt."""
        self.case()
        folder = re.fullmatch(r"Saved in (.*)\.", self.ask("/save", "{}")[1]["message"])[1]
        return shlex.split((Path(folder) / "edits.txt").read_text("utf-8"))
