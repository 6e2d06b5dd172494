"""The cost of a plain forwarding hop beside that of a bare link, and the time to load and route 1,000 nodes."""

import random
import tempfile
from pathlib import Path

from common import MEANDER, measure, random_mesh, topology, write_scenario

PACKETS = 5_000_000


def seconds(text, folder):
    scenario = write_scenario(folder / "scenario.toml", text)
    return min(measure([MEANDER, "sim", "-s", scenario]).seconds for _ in range(3))


def chain(hops, link_keys):
    return topology(hops + 1, [(hop, hop + 1, link_keys) for hop in range(hops)],
                    [(0, hops, 'app = "cbr"\nrate = "800Mbit/s"')], f"{PACKETS / 100_000}s")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    link = 'rate = "1Gbit/s"\ndelay = "100us"'
    bare, nine = (seconds(chain(hops, link), folder) / PACKETS * 1e9 for hops in (1, 9))
    print("\nNanoseconds for each packet, least of 3 runs")
    print(f"  a bare link, with its sender and receiver  {bare:5.0f}")
    print(f"  each further router and link               {(nine - bare) / 8:5.0f}  {(nine - bare) / 8 / bare:.2f} x that")

    mesh = topology(1000, random_mesh(1000, random.Random(1)), [(node, (node + 500) % 1000, 'app = "ping"') for node in range(1000)], "1s")
    print(f"  1,000 nodes and 2,000 links, with a ping to every node: {seconds(mesh, folder):.2f} s")
