"""Replays 2 million packets in 10,000 flows through the full model, beside editcap -t and cp."""

import statistics
import subprocess
import tempfile
from pathlib import Path

from common import MEANDER, measure, write_capture

PACKETS, FLOWS, ROUNDS = 2_000_000, 10_000, 5
MODEL = ["--flow-delay", "uniform(10ms,100ms)", "--flow-loss", "uniform(0%,2%)",
         "--flow-rate", "uniform(1Mbit/s,20Mbit/s)", "--rate", "1Gbit/s"]


def measure_afresh(command, output):
    """One run that starts with no output, and nothing waiting for the disk."""
    output.unlink(missing_ok=True)
    subprocess.run(["sync"], check=True)
    return measure(command)


def compare(title, snap_length, folder):
    source, output = write_capture(folder / "in.pcap", PACKETS, FLOWS, snap_length), folder / "out.pcapng"
    commands = {
        "meander": [MEANDER, "replay", source, "-o", output, *MODEL],
        "meander --report": [MEANDER, "replay", source, "-o", output, *MODEL, "--report", folder / "r.json"],
        "editcap -t": ["editcap", "-t", "0.04", source, output],
        "cp": ["cp", "--reflink=never", source, output],
    }
    runs = {name: [] for name in commands}
    for _ in range(ROUNDS):
        for name, command in commands.items():
            runs[name].append(measure_afresh(command, output))
    seconds = {name: statistics.median(run.seconds for run in runs[name]) for name in runs}
    print(f"\nReplay, {title} ({source.stat().st_size / 1e6:.0f} MB), median of {ROUNDS}")
    for name in runs:
        print(f"  {name:<17}{seconds[name]:6.2f} s {seconds['editcap -t'] / seconds[name]:6.2f} x editcap's speed"
              f"{seconds[name] / seconds['cp']:6.1f} x cp's time{max(run.megabytes for run in runs[name]):7.1f} MB")


with tempfile.TemporaryDirectory() as scratch:
    compare("headers only", 96, Path(scratch))
    compare("whole packets", 65535, Path(scratch))
