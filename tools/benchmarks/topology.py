"""The cost of a plain forwarding hop beside that of a bare link, and the time to load and route 1,000 nodes."""

import random
import subprocess
import tempfile
import time
from pathlib import Path

PACKETS = 5_000_000


def seconds(text, folder):
    scenario = folder / "scenario.toml"
    scenario.write_text("version = 1\n" + text)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run(["build/meander", "sim", "-s", scenario], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def tables(nodes, links, flows, duration):
    return (f'duration = "{duration}"\n' + "".join(f"[node.n{node}]\n" for node in range(nodes))
            + "".join(f'[[link]]\nbetween = ["n{a}", "n{b}"]\n{keys}\n' for a, b, keys in links)
            + "".join(f'[[flow]]\nfrom = "n{a}"\nto = "n{b}"\n{keys}\n' for a, b, keys in flows))


def chain(hops, link_keys):
    return tables(hops + 1, [(hop, hop + 1, link_keys) for hop in range(hops)],
                  [(0, hops, 'app = "cbr"\nrate = "800Mbit/s"')], f"{PACKETS / 100_000}s")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    link = 'rate = "1Gbit/s"\ndelay = "100us"'
    bare, nine = (seconds(chain(hops, link), folder) / PACKETS * 1e9 for hops in (1, 9))
    print("\nNanoseconds for each packet, least of 3 runs")
    print(f"  a bare link, with its sender and receiver  {bare:5.0f}")
    print(f"  each further router and link               {(nine - bare) / 8:5.0f}  {(nine - bare) / 8 / bare:.2f} x that")

    draw = random.Random(1)
    edges = [(draw.randrange(node), node) for node in range(1, 1000)] + [draw.sample(range(1000), 2) for _ in range(1000)]
    mesh = tables(1000, [(a, b, f'delay = "{draw.randint(1, 20)}ms"') for a, b in edges],
                  [(node, (node + 500) % 1000, 'app = "ping"') for node in range(1000)], "1s")
    print(f"  1,000 nodes and 2,000 links, with a ping to every node: {seconds(mesh, folder):.2f} s")
