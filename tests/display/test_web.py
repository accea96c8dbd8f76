import http.client
import re
import signal

from browser import text_of
from running import Process, Service, free_endpoint, on, receive, until
from signals import AWKWARD, ecog, write_brainvision

from stream_fragility._util.text import printable
from stream_fragility.wire import requests

COLOURS = """const canvas = document.querySelector(arguments[0]);
const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
return new Set(new Uint32Array(pixels.buffer)).size;"""

# How often the STALE banner, once up, goes away again in five answers that cannot be drawn.
FAIL_TO_DRAW = """
const [done, working] = [arguments[0], fill];
let [up, answers, lifted] = [false, 0, 0];
new MutationObserver(() => {
  lifted += up && byId("halt").hidden;
  up ||= !byId("halt").hidden;
}).observe(byId("halt"), { attributes: true });
fill = () => {
  if (up && ++answers > 5) { fill = working; done(lifted); }
  throw new Error("This cannot be drawn.");
};
"""


def test_the_page_follows_a_run_and_turns_stale(browser, tmp_path):
    def text():
        return browser.execute_script("return document.body.innerText")

    def state(stale, word=""):
        until(
            lambda: (
                browser.execute_script("return document.body.classList.contains('stale')") == stale
                and word in text()
            ),
            text,
        )

    endpoint, path = free_endpoint(), write_brainvision(tmp_path / "a.vhdr", ecog(8, 300), AWKWARD)
    with Process("web", "--connect", endpoint, "--port", 0) as web:
        address = web.expect(r"http\S+")[0]
        browser.get(address)
        state(True, "NO SERVICE")
        with Service(
            "replay", path, "--mark", "post@12", "--speed", 4, "--publish", endpoint
        ) as service:
            state(False, "POST")
            until(lambda: re.search(r"Effect size [+-]\d\.\d\d \(", text()), text)
            assert (
                min(browser.execute_script(COLOURS, canvas) for canvas in ("#heat", "#maps canvas"))
                > 8
            )
            service.ask(requests.ExcludeRequest(AWKWARD[:4]))
            until(lambda: all(printable(name) in text() for name in AWKWARD[:4]), text)
            assert browser.get_log("browser") == []
            loaded = browser.execute_script(
                "return performance.getEntriesByType('resource').map(e => e.name)"
            )
            assert all(name.startswith(address) for name in loaded)

            service.popen.send_signal(signal.SIGSTOP)
            state(True, "STALE")
            assert "Effect size" not in text()
            until(lambda: "no answer" in text() and "replay 4×" not in text(), text)
            service.popen.send_signal(signal.SIGCONT)
            state(False, "Effect size")
            assert browser.execute_async_script(FAIL_TO_DRAW) == 0
            state(False, "Effect size")
            web.popen.send_signal(signal.SIGSTOP)
            state(True, "lost its server")
            assert "replay 4×" not in text()


def test_the_page_withholds_the_headline_while_the_reference_is_loose(browser):
    def shows(*texts, without=()):
        def matches():
            text = browser.execute_script("return document.body.innerText")
            return all(t in text for t in texts) and not any(t in text for t in without)

        until(matches, lambda: browser.execute_script("return document.body.innerText"))

    spec, loose = "sim:miss,pre=14,resection=0,post=3000", "reference@14-50,size=2"
    with (
        Service("replay", spec, "--disturb", loose, "--speed", 0.01) as service,
        Process("web", "--connect", service.publish, "--port", 0) as web,
        service.subscriber(["event"]) as events,
    ):
        browser.get(web.expect(r"http\S+")[0])
        service.ask(requests.SpeedRequest(6))
        shows("cannot be said whether", "Check its electrode", without=["Effect size", "0.2 lower"])
        shows("clearly noisier", "times noisier")
        assert len(re.findall(r"\d times", text_of(browser))) == 1
        gone = ["not comparable", "Check its", "drift", "published"]
        shows("With no surgery, expect", "are used", without=gone)
        browser.find_element("tag name", "body").send_keys("d")
        shows("published", "baseline drift", "average reference")
        assert browser.get_log("browser") == []
        assert "noisier" in receive(events, on("event", lambda m: "reference seems" in m.text)).text


def test_the_server_is_read_only_and_answers_only_to_loopback_names():
    with Process("web", "--connect", free_endpoint(), "--port", 0) as web:
        port = int(web.expect(r":(\d+)/")[1])

        def status(method, path, **headers):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
            connection.request(method, path, headers=headers)
            code = connection.getresponse().status
            connection.close()
            return code

        assert [status("GET", "/view"), status("POST", "/view"), status("GET", "/server.py")] == [
            200,
            405,
            404,
        ]
        assert status("GET", "/view", Host="other.example") == 403
