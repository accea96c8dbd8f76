"""pylsl, loaded with a configuration that stays on this machine unless told otherwise."""

import configparser
import ipaddress
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from stream_fragility._util.text import read_text
from stream_fragility.config import LslSettings
from stream_fragility.config.limits import SETTINGS_MB
from stream_fragility.errors import InputError

Sections = dict[str, dict[str, str]]

_THIS_MACHINE: Sections = {
    "ports": {"IPv6": "disable"},
    "multicast": {
        "ResolveScope": "machine",
        "MachineAddresses": "{127.0.0.1}",
        "ListenAddress": "127.0.0.1",
        "Interfaces": "{127.0.0.1}",
    },
    "lab": {"KnownPeers": "{127.0.0.1}"},
}
_REACHING_FURTHER = ("AddressesOverride", "TTLOverride")
_WORDS = {
    ("ports", "IPv6"): ("disable", "disabled", "allow", "allowed", "force", "forced"),
    ("multicast", "ResolveScope"): ("machine", "link", "site", "organization", "global"),
    ("log", "level"): tuple(map(str, range(-3, 10))),
}
WIDEN = "To look beyond this machine, use --lsl-scope site or --lsl-peer HOST."


@cache
def library(settings: LslSettings) -> Any:
    """liblsl reads its configuration once, so the first call in a process decides it."""
    content = configuration(settings)
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"LSL is not available ({str(error).splitlines()[0]}). Install liblsl and set "
            "PYLSL_LIB to its path. Replay and analysis work without it."
        ) from None
    pylsl.set_config_content(content)
    return pylsl


def configuration(settings: LslSettings) -> str:
    """Written out afresh, since liblsl answers a file it cannot parse by multicasting."""
    path = _users_file()
    sections = _read(path) if path else {}
    if settings.scope == "machine" or (settings.scope == "auto" and not path):
        for name, values in _THIS_MACHINE.items():
            sections.setdefault(name, {}).update(values)
        for key in _REACHING_FURTHER:
            sections["multicast"].pop(key, None)
    elif settings.scope != "auto":
        sections.setdefault("multicast", {})["ResolveScope"] = settings.scope
    if settings.peers:
        for peer in settings.peers:
            if not re.fullmatch(r"[\w.:-]+", peer):
                raise InputError(f"lsl.peers cannot hold {peer!r}: give a host name or address.")
        lab = sections.setdefault("lab", {})
        known = re.findall(r"[^\s{},]+", lab.get("KnownPeers", ""))
        lab["KnownPeers"] = "{" + ", ".join([*known, *settings.peers]) + "}"
    if "file" not in sections.setdefault("log", {}):
        sections["log"]["level"] = "-3"  # or liblsl writes over the dashboard
    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in values.items())
        for name, values in sections.items()
    )


def _users_file() -> Path | None:
    if named := os.environ.get("LSLAPICFG"):
        return Path(named)
    folders = (Path(), Path.home() / "lsl_api", Path("/etc/lsl_api"))
    return next((path for f in folders if (path := f / "lsl_api.cfg").is_file()), None)


def _read(path: Path) -> Sections:
    parser = configparser.RawConfigParser(delimiters="=", inline_comment_prefixes=";#")
    parser.optionxform = str  # type: ignore[assignment, method-assign]
    try:
        parser.read_string(
            "\n".join(
                line.strip()
                for line in read_text(path, SETTINGS_MB, "a file of settings").split("\n")
            )
        )
    except configparser.Error as error:
        reason = " ".join(str(error).replace("'<string>'", "the file").split())
        raise InputError(f"{path} is not a valid LSL configuration: {reason}") from None
    sections = {name: dict(parser[name]) for name in parser.sections()}
    for name, values in sections.items():
        for key, value in values.items():
            if fault := _fault(name, key, value):
                raise InputError(
                    f"{path} is not a valid LSL configuration: {key} in [{name}] {fault}. liblsl "
                    "would ignore the whole file and search the whole network, so mend or remove "
                    "that line."
                )
    return sections


def _fault(section: str, key: str, value: str) -> str:
    """What liblsl would stumble over in one setting; empty if nothing."""
    if not value:
        return "has no value"
    if (words := _WORDS.get((section, key))) and value not in words:
        return f"must be one of {', '.join(words)}"
    if section != "multicast":
        return ""
    addresses = []
    if key == "IPv6MulticastGroup":
        addresses = [f"FF02:{value}"]
    elif key == "Interfaces" or "Addresses" in key:
        addresses = [each.strip() for each in value.strip("{}").split(",") if each.strip()]
    for address in addresses:
        try:
            ipaddress.ip_address(address)
        except ValueError:
            return f"holds {address}, which is not an IP address"
    return ""
