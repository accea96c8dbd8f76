"""How soon things start, stop, go stale and come back. The worst of three tries each."""

import signal
import time

import common
from browser import chromium
from running import (
    ANY_PORTS,
    Process,
    Sender,
    Service,
    cli,
    on,
    receive,
    unique,
    until,
)
from terminal import Terminal


def seconds(action):
    start = time.monotonic()
    action()
    return time.monotonic() - start


def dashboard():
    with Terminal("demo", *ANY_PORTS) as terminal:
        return seconds(lambda: terminal.shows(" PRE "))


def stop_demo(number):
    with Terminal(
        "demo", "--speed", 20, "--out", common.SCRATCH / unique(), *ANY_PORTS
    ) as terminal:
        terminal.shows(" POST ", "[+")
        return seconds(
            lambda: (
                terminal.popen.terminate() if number else terminal.press("\x03"),
                terminal.wait(),
            )
        )


def stop(ready, *arguments):
    with Process(*arguments) as process:
        ready(process)
        return seconds(process.stop)


def stop_analyze():
    out = common.SCRATCH / unique()
    with Process("analyze", "sim:complete,pre=300,post=100000", "--out", out) as process:
        until((out / ".lock").exists)
        time.sleep(4)  # well into post, with a whole baseline to refit
        return seconds(process.stop)


def link(restart):
    name = unique()
    with (
        Sender(name) as sender,
        Service("monitor", "--stream", name, "--no-record") as service,
        service.subscriber() as subscriber,
    ):
        receive(subscriber, on("fragility"))
        sender.popen.send_signal(signal.SIGKILL if restart else signal.SIGSTOP)
        noticed = seconds(lambda: receive(subscriber, on("status", lambda m: m.link != "live")))
        if not restart:
            return noticed
        with Sender(name):
            return seconds(lambda: receive(subscriber, on("fragility")))


def stale_terminal():
    with (
        Service("demo") as service,
        Terminal("dashboard", "--connect", service.publish) as terminal,
    ):
        terminal.shows("G1  ▀▀▀▀", without=["STALE", "WAITING"])
        service.popen.kill()
        return seconds(lambda: terminal.shows("STALE"))


def stale_page(browser):
    def stale():
        return browser.execute_script("return document.body.classList.contains('stale')")

    with (
        Service("demo") as service,
        Process("web", "--port", 0, "--connect", service.publish) as web,
    ):
        browser.get(web.expect(r"http\S+")[0])
        until(lambda: not stale())
        service.popen.kill()
        return seconds(lambda: until(stale))


if __name__ == "__main__":
    cli("demo", "--speed", "max", "--duration", 70, *ANY_PORTS)  # so that all is compiled
    trials = {
        "`--help` answers": lambda: seconds(lambda: cli("--help")),
        "`demo` shows its dashboard": dashboard,
        "Ctrl-C ends `demo` with its dashboard, results written": lambda: stop_demo(0),
        "SIGTERM does": lambda: stop_demo(signal.SIGTERM),
        "Ctrl-C ends `analyze`, results written": stop_analyze,
        "Ctrl-C ends a waiting `monitor`": lambda: stop(
            lambda p: p.expect("link waiting"),
            "monitor",
            "--stream",
            unique(),
            "--no-record",
            *ANY_PORTS,
        ),
        "Ctrl-C ends `play`": lambda: stop(
            lambda p: p.expect("Sending"), "play", "sim:miss", "--name", unique()
        ),
        "a silent sender is reported": lambda: link(restart=False),
        "frames are back after a sender restarts": lambda: link(restart=True),
        "the terminal turns stale": stale_terminal,
    }
    if browser := chromium():
        trials["the page turns stale"] = lambda: stale_page(browser)
    common.header("", "seconds")
    for title, trial in trials.items():
        common.row(title, max(trial() for _ in range(3)))
    if browser:
        browser.quit()
