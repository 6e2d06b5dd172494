"""MesoNet's speed beside ns-3's dumbbell, its memory, and how both grow with its size."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import MEANDER, measure, ns3_data_packets, ns3_dumbbell


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    packets: float
    sources: int = 0

    @property
    def nanoseconds_each(self):
        return self.seconds / self.packets * 1e9


def ns3():
    run = measure(ns3_dumbbell())
    return Cost(run.cpu_seconds, run.megabytes, ns3_data_packets(run))


def meso(base_sources, intervals, *flags):
    """The worked example, with router speeds in proportion to the sources."""
    settings = {"baseSources": base_sources, "R1": 8 * base_sources, "MI": intervals}
    run = measure([MEANDER, "meso", *(f"--set={key}={value}" for key, value in settings.items()), *flags, "--report", "-"])
    totals = json.loads(run.output)["meso"]
    return Cost(run.cpu_seconds, run.megabytes, totals["data_packets_out"], totals["sources"])


def main(folder):
    peer = ns3()
    # In turns, so that a slow spell of the machine meets both.
    pairs = [(meso(100, 100), meso(1000, 100)) for _ in range(3)]
    example, tenfold = (min(runs) for runs in zip(*pairs))
    print(f"\nThe worked example: {example.nanoseconds_each:.0f} ns a data packet, ns-3 {peer.nanoseconds_each / 1e3:.1f} µs, "
          f"{peer.nanoseconds_each / example.nanoseconds_each:.0f} times as many a second")
    print(f"Ten times the sources and speed: {tenfold.seconds / example.seconds:.1f} times the time, "
          f"for {tenfold.packets / example.packets:.1f} times the packets, in {tenfold.megabytes:.0f} MB")
    long_run = meso(166, 600, "-o", folder / "results")
    print(f"{long_run.sources:,} sources for 600 intervals, writing every measure: {long_run.megabytes:.0f} MB, "
          f"{long_run.nanoseconds_each:.0f} ns a data packet")

    print("\n| Sources | Intervals | Data packets, millions | ns a packet | Times ns-3's speed | Peak memory |\n|---|---|---|---|---|---|")
    for base_sources, intervals in ((10, 1000), (100, 100), (166, 100), (500, 100), (1000, 100), (2500, 50), (5730, 25)):
        cost = {100: example, 1000: tenfold}.get(base_sources) or meso(base_sources, intervals)
        print(f"| {cost.sources:,} | {intervals} | {cost.packets / 1e6:.0f} | {cost.nanoseconds_each:.0f} | "
              f"{peer.nanoseconds_each / cost.nanoseconds_each:.0f} | {cost.megabytes:.0f} MB |", flush=True)


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
