"""Replays 2 million packets in 10,000 flows through the full model, beside editcap -t and cp."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

PACKETS, FLOWS, ROUNDS = 2_000_000, 10_000, 5
MODEL = ["--flow-delay", "uniform(10ms,100ms)", "--flow-loss", "uniform(0%,2%)",
         "--flow-rate", "uniform(1Mbit/s,20Mbit/s)", "--rate", "1Gbit/s"]


def measure(command, output):
    """Seconds and peak megabytes of one run that starts with no output and nothing waiting for the disk."""
    output.unlink(missing_ok=True)
    subprocess.run(["sync"], check=True)
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], check=True, capture_output=True, text=True)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024 / 1e6


def compare(title, snap_length, folder):
    source, output = folder / "in.pcap", folder / "out.pcapng"
    subprocess.run(["build/make_benchmark_capture", source, *map(str, (PACKETS, FLOWS, snap_length))], check=True)
    commands = {
        "meander": ["build/meander", "replay", source, "-o", output, *MODEL],
        "meander --report": ["build/meander", "replay", source, "-o", output, *MODEL, "--report", folder / "r.json"],
        "editcap -t": ["editcap", "-t", "0.04", source, output],
        "cp": ["cp", "--reflink=never", source, output],
    }
    runs = {name: [] for name in commands}
    for _ in range(ROUNDS):
        for name, command in commands.items():
            runs[name].append(measure(command, output))
    seconds = {name: statistics.median(run[0] for run in runs[name]) for name in runs}
    print(f"\nReplay, {title} ({source.stat().st_size / 1e6:.0f} MB), median of {ROUNDS}")
    for name in runs:
        print(f"  {name:<17}{seconds[name]:6.2f} s {seconds['editcap -t'] / seconds[name]:6.2f} x editcap's speed"
              f"{max(run[1] for run in runs[name]):7.1f} MB")


with tempfile.TemporaryDirectory() as scratch:
    compare("headers only", 96, Path(scratch))
    compare("whole packets", 65535, Path(scratch))
