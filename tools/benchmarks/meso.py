"""MesoNet's speed beside ns-3's dumbbell from $MEANDER_TEST_DATA, its memory, and how both grow with its size."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

PAYLOAD_BITS = 1448 * 8
PEER_SECONDS = 20


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    packets: float
    sources: int = 0

    @property
    def nanoseconds_each(self):
        return self.seconds / self.packets * 1e9


def measure(command, folder):
    """Returns the command's output, its CPU seconds and its peak memory in MB."""
    usage = folder / "usage"
    output = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", "-o", usage, *command], check=True, capture_output=True)
    user, system, kibibytes = map(float, usage.read_text().split())
    return output.stdout, user + system, kibibytes * 1024 / 1e6


def ns3(data, folder):
    modules = [f"-lns3-{name}" for name in ("core", "network", "internet", "point-to-point", "applications")]
    subprocess.run(["g++", "-std=c++17", "-O2", data / "peers/ns3_dumbbell.cc", "-o", folder / "peer", *modules], check=True)
    output, seconds, megabytes = measure([folder / "peer", f"--seconds={PEER_SECONDS}"], folder)
    return Cost(seconds, megabytes, sum(json.loads(output)["goodput_mbps"]) * 1e6 * PEER_SECONDS / PAYLOAD_BITS)


def meso(folder, base_sources, intervals, *flags):
    """The worked example, with router speeds in proportion to the sources."""
    settings = {"baseSources": base_sources, "R1": 8 * base_sources, "MI": intervals}
    command = ["build/meander", "meso", *(f"--set={key}={value}" for key, value in settings.items())]
    output, seconds, megabytes = measure([*command, *flags, "--report", "-"], folder)
    totals = json.loads(output)["meso"]
    return Cost(seconds, megabytes, totals["data_packets_out"], totals["sources"])


def main(data, folder):
    peer = ns3(data, folder)
    # In turns, so that a slow spell of the machine meets both.
    pairs = [(meso(folder, 100, 100), meso(folder, 1000, 100)) for _ in range(3)]
    example, tenfold = (min(runs) for runs in zip(*pairs))
    print(f"\nThe worked example: {example.nanoseconds_each:.0f} ns a data packet, ns-3 {peer.nanoseconds_each / 1e3:.1f} µs, "
          f"{peer.nanoseconds_each / example.nanoseconds_each:.0f} times as many a second")
    print(f"Ten times the sources and speed: {tenfold.seconds / example.seconds:.1f} times the time, "
          f"for {tenfold.packets / example.packets:.1f} times the packets, in {tenfold.megabytes:.0f} MB")
    long_run = meso(folder, 166, 600, "-o", folder / "results")
    print(f"{long_run.sources:,} sources for 600 intervals, writing every measure: {long_run.megabytes:.0f} MB, "
          f"{long_run.nanoseconds_each:.0f} ns a data packet")

    print("\n| Sources | Intervals | Data packets, millions | ns a packet | Times ns-3's speed | Peak memory |\n|---|---|---|---|---|---|")
    for base_sources, intervals in ((10, 1000), (100, 100), (166, 100), (500, 100), (1000, 100), (2500, 50), (5730, 25)):
        cost = {100: example, 1000: tenfold}.get(base_sources) or meso(folder, base_sources, intervals)
        print(f"| {cost.sources:,} | {intervals} | {cost.packets / 1e6:.0f} | {cost.nanoseconds_each:.0f} | "
              f"{peer.nanoseconds_each / cost.nanoseconds_each:.0f} | {cost.megabytes:.0f} MB |", flush=True)


if "MEANDER_TEST_DATA" not in os.environ:
    sys.exit("The MesoNet benchmark needs MEANDER_TEST_DATA, the folder with the ns-3 program.")
with tempfile.TemporaryDirectory() as scratch:
    main(Path(os.environ["MEANDER_TEST_DATA"]), Path(scratch))
