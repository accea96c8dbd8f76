"""LSL settings that keep all traffic on this machine, for this process and its children."""

import os
import uuid
from pathlib import Path

SETTINGS = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[log]
level = -3
[lab]
KnownPeers = {127.0.0.1}
"""


def keep_lsl_on_loopback(folder):
    """Call before the first use of LSL. The session is new, so other runs' streams stay unseen."""
    path = Path(folder) / "lsl_loopback.cfg"
    path.write_text(f"{SETTINGS}SessionID = {uuid.uuid4().hex}\n")
    os.environ["LSLAPICFG"] = str(path)
