"""Reactive replay and fit against the truth: real programs under exec, in namespaces of this run's own."""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

if os.getpid() != 1:
    os.execvp("unshare", ["unshare", "--map-root-user", "--net", "--mount", "--pid", "--fork", "--kill-child",
                          "--mount-proc", sys.executable, "-B", *sys.argv])

MEANDER = os.path.abspath(os.environ.get("MEANDER", "build/meander"))

PROGRAMS = r'''
import socket, sys, time
def read(peer, size):
    while size > 0:
        data = peer.recv(min(size, 65536))
        if not data: return False
        size -= len(data)
    return True
if sys.argv[1] == "server":
    peer, _ = socket.create_server(("", 7000)).accept()
    while read(peer, 300):
        time.sleep(0.02)
        peer.sendall(bytes(int(sys.argv[2])))
else:
    peer = socket.create_connection((sys.argv[1], 7000))
    for _ in range(10):
        peer.sendall(bytes(300))
        read(peer, int(sys.argv[2]))
        time.sleep(0.05)
'''

WORK = {
    "curl, 100 KB": ("python3 -m http.server 8000", "curl -s -o /dev/null http://$MEANDER_SERVER:8000/small"),
    "curl, 2 MB": ("python3 -m http.server 8000", "curl -s -o /dev/null http://$MEANDER_SERVER:8000/large"),
    "10 requests for 2 KB": ("python3 programs.py server 2000", "python3 programs.py $MEANDER_SERVER 2000"),
    "10 requests for 50 KB": ("python3 programs.py server 50000", "python3 programs.py $MEANDER_SERVER 50000"),
}
FAST = "--delay 1ms --rate 100Mbit/s"
SLOW = ["--delay 40ms --rate 10Mbit/s", "--delay 150ms --rate 4Mbit/s", "--delay 300ms --rate 20Mbit/s"]


def meander(*words):
    return subprocess.run([MEANDER, *words], check=True, capture_output=True, text=True, timeout=120)


def run_really(work, path, cc, side="client"):
    """Leaves what one side saw in real.pcapng, and returns how long the connection lasted there."""
    choose = f"ip route | while read -r route; do ip route change $route congctl {cc}; done; "
    server, client = work
    meander("exec", *path.split(), "--tap", side, "--capture", "real.pcapng", "--server", choose + server,
            "--", "sh", "-c", choose + client)
    return longest_flow("")["recorded_duration_s"]


def longest_flow(flags, capture="real.pcapng"):
    flows = json.loads(meander("replay", capture, "--timing", "reactive", "--report", "-", *flags.split()).stdout)["flows"]
    return max((flow["reactive"] for flow in flows if flow["protocol"] == "tcp"), key=lambda flow: flow["recorded_duration_s"])


def compare_predictions():
    print("\n| Work | Path | Real, s | Predicted, s | Error |\n|---|---|---|---|---|")
    for name, work in WORK.items():
        run_really(work, FAST, "cubic")
        os.replace("real.pcapng", "fast.pcapng")
        for path in SLOW:
            predicted = longest_flow(path, "fast.pcapng")["duration_s"]
            real = statistics.median(run_really(work, path, "cubic") for _ in range(int(os.environ.get("RUNS", 3))))
            print(f"| {name} | `{path}` | {real:.3f} | {predicted:.3f} | {predicted / real - 1:+.1%} |", flush=True)


def compare_fits():
    print("\n| Path | Sender | Captured at | Delay | Loss | Rate |\n|---|---|---|---|---|---|")
    upload = ("iperf3 -s -1", "iperf3 -c $MEANDER_SERVER -t 15")
    for path in ["--delay 10ms --loss 1% --rate 10Mbit/s", "--delay 5ms --loss 3% --rate 20Mbit/s",
                 "--delay 25ms --rate 5Mbit/s --queue 30p"]:
        for cc, side in [("cubic", "client"), ("bbr", "server")]:
            run_really(upload, path, cc, side)
            rule = meander("fit", "real.pcapng").stdout.split("[[path.delaybox.rule]]")[-1]
            found = [re.search(rf'{key} = "(.*)"', rule) for key in ("delay", "loss", "rate")]
            print(f"| `{path}` | {cc} | {side} | " + " | ".join(value[1] if value else "?" for value in found) + " |", flush=True)


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    os.environ["XDG_RUNTIME_DIR"] = scratch
    for proxy in ("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
        os.environ.pop(proxy, None)
    Path("programs.py").write_text(PROGRAMS)
    Path("small").write_bytes(os.urandom(100_000))
    Path("large").write_bytes(os.urandom(2_000_000))
    compare_predictions()
    compare_fits()
