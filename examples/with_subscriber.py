"""Print each window's most fragile contact, and the headline effect size.

python examples/with_subscriber.py [ENDPOINT]
"""

import sys

from stream_fragility import Subscriber

with Subscriber(*sys.argv[1:2]) as subscriber:
    for message in subscriber:  # until the run ends
        if message.topic == "fragility" and message.accepted:
            pairs = zip(message.product, message.channels, strict=True)
            value, name = max(pair for pair in pairs if pair[0] is not None)
            print(f"{message.time:.3f} s  {name!r} {value:.2f}", flush=True)
        elif message.topic == "effect" and not message.comparable:
            print("not comparable:", message.cautions[0].text, flush=True)
        elif message.topic == "effect":
            print(message.headline, message.effects[message.headline], flush=True)
