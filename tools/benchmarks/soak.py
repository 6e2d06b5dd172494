"""Keeps `meander live` under short connections, new flows, malformed packets and ctl changes, for 20 minutes or for
the seconds given. On the way it is stopped and continued, its capture's disk fills, and at the end a port is removed."""

import itertools
import json
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

from common import MEANDER
from lab import CONTROL, LIVE, SERVER, between_two_hosts, on, run_isolated, running, shell

CHANGES = ["delay=5ms rate=100Mbit/s qdisc=fq_codel", "loss=2% jitter=2ms reorder=1% duplicate=1%", "qdisc=pie corrupt=1% mtu=1280",
           "flow_delay=uniform(1ms,30ms) flow_rate=5Mbit/s", "state=down", "state=up qdisc=fifo rate=20Mbit/s",
           "loss=0% corrupt=0% duplicate=0% mtu=1500 qdisc=red"]


def serve():
    with socket.create_server((SERVER, 8000), backlog=1024) as listener:
        while True:
            with listener.accept()[0] as connection:
                connection.setblocking(False)
                try:
                    connection.send(bytes(10_000))
                except OSError:
                    pass


def connect_again_and_again():
    while True:
        try:
            with socket.create_connection((SERVER, 8000), timeout=2) as connection:
                while connection.recv(65536):
                    pass
        except OSError:
            pass
        time.sleep(0.05)


def flood():
    for _ in range(4):
        threading.Thread(target=connect_again_and_again, daemon=True).start()
    draw = random.Random(1)
    datagrams = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    frames = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    while True:
        for _ in range(100):
            datagrams.sendto(b"new flow", (f"10.9.0.{draw.randint(3, 254)}", draw.randint(1, 65535)))
        for start in (b"\x45", b"\x4f", b"\x41", b"\x60", b"\x60\0\0\0\0\x20\x2c", b"\x45\0\0\x30\0\1\x20\0\x40\6", b""):
            frames.sendto(start + draw.randbytes(draw.randint(1, 120)), ("left", 0x800))
        time.sleep(0.04)


def resident_megabytes(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def change_settings_for(seconds, live, changes):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        subprocess.run([MEANDER, "ctl", *CONTROL, "set", *next(changes).split()], check=True, capture_output=True, timeout=60)
        time.sleep(1)
    return resident_megabytes(live)


def main():
    seconds = float(sys.argv[1]) if sys.argv[1:] else 1200
    shell("mkdir /run/disk /run/results; mount -t tmpfs -o size=20m small /run/disk; mount -t tmpfs results /run/results")
    command = LIVE + ["--capture", "/run/disk/c.pcapng", "--report", "/run/results/report.json"]
    changes = itertools.cycle(CHANGES)
    role = [sys.executable, "-B", __file__]
    with open("/run/results/log", "w") as log, between_two_hosts(command, log) as live:
        with running(on("right", *role, "serve")), running(on("left", *role, "flood")) as sender:
            memory = []
            for tenth in range(10):
                memory.append(change_settings_for(seconds / 10, live, changes))
                if tenth == 4:
                    live.send_signal(signal.SIGSTOP)
                    time.sleep(3)
                    live.send_signal(signal.SIGCONT)
            still_sending = sender.poll() is None
        shell("ip -n right link delete right")
        status = live.wait(timeout=120)

    report = json.loads(Path("/run/results/report.json").read_text())
    packets, said = report["packets"], Path("/run/results/log").read_text()
    print(f"\nSoak for {seconds:.0f} s: {len(report['flows']) + report.get('flows_omitted', 0):,} flows, {packets}, {report['realtime']}")
    print("  MB after each tenth:", *(f"{value:.0f}" for value in memory))
    claims = {"the load ran to the end": still_sending,
              "the counts balance": packets["in"] + packets["created"] == packets["delivered"] + packets["dropped"] + packets["in_flight"],
              "memory grows under 5% in the second half": memory[-1] < 1.05 * memory[4],
              "the full disk is named": "No space left" in said,
              "the removed port is named, with status 1": "has vanished" in said and status == 1}
    for claim, holds in claims.items():
        print(f"  {claim}: {'yes' if holds else 'NO'}")
    sys.exit(0 if all(claims.values()) else said)


roles = {"serve": serve, "flood": flood}
roles[sys.argv[1]]() if sys.argv[1:] and sys.argv[1] in roles else run_isolated(main)
