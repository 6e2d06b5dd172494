"""Simulated TCP beside runs of real Linux, and its speed beside ns-3. Both come from $MEANDER_TEST_DATA."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def simulate(row, report):
    loss = ["--up-drop", f"every:{row['drop_every']}"] if row["drop_every"] != "0" else []
    subprocess.run(["build/meander", "sim", "--cc", row["cc"], "--rate", f"{row['rate_mbit']}Mbit/s",
                    "--delay", f"{row['delay_ms']}ms", "--queue", f"{row['queue_packets']}p", "--qdisc", row["qdisc"],
                    *loss, "--duration", "90s", "--warmup", "30s", "--report", report], check=True, capture_output=True)
    flow = json.loads(report.read_text())["flows"][0]
    return flow["goodput_bps"] / 1e6, flow["rtt_mean_s"] * 1e3


def beside(ours, linux, tolerance, digits):
    error = ours / float(linux) - 1
    text = f"{ours:.{digits}f} ({error:+.0%})"
    return f"{linux} | " + (f"**{text}**" if abs(error) > tolerance else text)


def compare_with_linux(data, folder):
    print("\n| Path | Algorithm | Linux, Mbit/s | Meander | Linux, RTT in ms | Meander |\n|---|---|---|---|---|---|")
    with open(data / "reference/linux-tcp.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            goodput, rtt = simulate(row, folder / "report.json")
            path = "lossy" if row["drop_every"] != "0" else row["qdisc"]
            print(f"| {path} | {row['cc']} | {beside(goodput, row['goodput_mbit'], 0.15, 2)} | "
                  f"{beside(rtt, row['rtt_mean_ms'], 0.2, 0)} |")


def seconds(command):
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def race_ns3(data, folder):
    modules = [f"-lns3-{name}" for name in ("core", "network", "internet", "point-to-point", "applications")]
    subprocess.run(["g++", "-std=c++17", "-O2", data / "peers/ns3_dumbbell.cc", "-o", folder / "peer", *modules], check=True)
    # In turns, so that both meet the same spells of a busy machine.
    command = ["build/meander", "sim", "-s", data / "scenarios/dumbbell.toml"]
    rounds = [(seconds([folder / "peer"]), sorted(seconds(command) for _ in range(5))[2]) for _ in range(7)]
    print("\nRatios of the rounds:", *sorted(round(peer / ours) for peer, ours in rounds))
    peer, ours = sorted(rounds, key=lambda times: times[0] / times[1])[3]
    print(f"\nThe dumbbell: ns-3 {peer:.2f} s, Meander {ours:.3f} s, {peer / ours:.0f} times as fast")


if "MEANDER_TEST_DATA" not in os.environ:
    sys.exit("The TCP benchmark needs MEANDER_TEST_DATA, the folder with the Linux runs and the ns-3 program.")
with tempfile.TemporaryDirectory() as scratch:
    compare_with_linux(Path(os.environ["MEANDER_TEST_DATA"]), Path(scratch))
    race_ns3(Path(os.environ["MEANDER_TEST_DATA"]), Path(scratch))
