"""Simulated TCP beside runs of real Linux, which come from $MEANDER_TEST_DATA."""

import csv
import json
import os
import subprocess
import sys
import tempfile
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


if "MEANDER_TEST_DATA" not in os.environ:
    sys.exit("The TCP benchmark needs MEANDER_TEST_DATA, the folder with the Linux runs.")
with tempfile.TemporaryDirectory() as scratch:
    compare_with_linux(Path(os.environ["MEANDER_TEST_DATA"]), Path(scratch))
