"""Who may reach the operator's page, and what they may ask of it."""

import http.client
import json
import re
import shutil
import ssl
import subprocess

import pytest
from platforms import WINDOWS
from running import Process, Service, cli, until

from stream_fragility.drivers.sim.drawn_cortex import drawing
from stream_fragility.sites.photographs import LARGEST_FILE
from stream_fragility.wire import requests

NOTE = '{"command": "note", "text": "x"}'


@pytest.fixture(scope="module")
def service():
    with Service("replay", "sim:moving-grid", "--speed", 0.2) as running:
        yield running


class Site(Process):
    def __init__(self, service, *flags):
        super().__init__("web", "--connect", service.publish, "--port", 0, *flags)
        self.port, self.context = int(self.expect(r"http\S+:(\d+)/")[1]), None

    def ask(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        if self.context:
            connection = http.client.HTTPSConnection("127.0.0.1", self.port, context=self.context)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        method = "GET" if body is None else "POST"
        connection.request(method, path, body, {"Content-Type": "application/json"} | headers)
        response = connection.getresponse()
        answer = response.status, response.read()
        connection.close()
        return answer

    def digest(self, **headers):
        editor = until(lambda: json.loads(self.ask("/case", **headers)[1]).get("editor"))
        return editor["photographs"][0]["digest"]


def test_the_plain_wall_changes_nothing(service):
    with Site(service) as site:
        assert site.ask("/")[0] == 200
        assert {site.ask("/operator")[0], site.ask("/edit", NOTE)[0]} == {404}
        assert site.ask("/photograph", drawing())[0] == 404


def test_only_its_own_page_may_ask_and_only_for_what_that_page_does(service):
    with Site(service, "--control") as site:
        assert site.ask(f"/photograph/{site.digest()}") == (200, drawing())
        for foreign in (
            {"Origin": "http://other.invalid"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Host": f"other.invalid:{site.port}"},
            {"Sec_Fetch_Site": "same-site"},
            {"Content_Type": "text/plain"},
        ):
            assert site.ask("/edit", NOTE, **foreign)[0] == 403, foreign
        for body in ('{"command": "stop"}', '{"command": "down", "shift": [1e9, 0]}', "[", "\xff"):
            assert site.ask("/edit", body)[0] == 400
        status, answer = site.ask("/photograph", bytes(LARGEST_FILE + 10))
        assert (status, b"too large" in answer) == (400, True)
        assert site.ask("/photograph/..%2Fsummary.json")[0] == 404
        status = requests.ask(requests.StatusRequest(), service.control, None).status
        assert status.undoes != "the last note"
        assert site.ask("/edit", NOTE, Origin=f"http://127.0.0.1:{site.port}")[0] == 200


def test_beyond_loopback_it_does_not_start_without_a_secret(tmp_path):
    refused = cli("web", "--control", "--host", "0.0.0.0", "--insecure")
    assert (refused.returncode, "needs a secret" in refused.stderr) == (1, True)
    (tmp_path / "weak").write_text("1234")
    assert "does not hold a secret" in cli("web", "--secret", tmp_path / "weak").stderr


def test_with_a_secret_nothing_of_the_case_is_given_without_it(service, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("openssl: put it on the path")
    pem, file = tmp_path / "theatre.pem", tmp_path / "secret"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    with Site(service, "--control", "--secret", file, "--certificate", pem) as site:
        site.context = ssl.create_default_context(cafile=pem)
        secret = re.search(r"https://\S+/operator#(\S+)", site.output)[1]
        assert secret == file.read_text().strip()
        assert WINDOWS or file.stat().st_mode & 0o077 == 0
        own = {"Authorization": f"Bearer {secret}", "Origin": f"https://127.0.0.1:{site.port}"}
        paths = ["/case", "/view", "/field", "/signal", f"/photograph/{site.digest(**own)}"]
        for path, body in [*((each, None) for each in paths), ("/edit", NOTE)]:
            wrong = site.ask(path, body, Authorization=f"Bearer {secret[:-1]}é")
            statuses = site.ask(path, body)[0], wrong[0], site.ask(path, body, **own)[0]
            assert statuses == (401, 401, 200), path
        assert site.ask("/operator")[0] == 200
