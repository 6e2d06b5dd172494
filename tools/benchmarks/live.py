"""Real ping and iperf3 through `meander live`, beside a bare TUN relay. Needs root; runs in its own namespaces."""

import contextlib
import json
import os
import re
import statistics
import subprocess
import sys
import time

SERVER = "10.9.0.2"
RELAY = ["build/tun_relay", "left", "right"]
LIVE = ["build/meander", "live", "--client", "tun:left", "--server", "tun:right", "--control", "/run/control"]


def shell(script):
    return subprocess.run(["sh", "-ec", script], check=True, capture_output=True, text=True, timeout=60).stdout


@contextlib.contextmanager
def running(command):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        time.sleep(0.5)
        yield
    finally:
        process.terminate()
        process.wait()


@contextlib.contextmanager
def between_two_hosts(command):
    with running(command):
        for number, side in enumerate(["left", "right"], 1):
            shell(f"ip netns add {side}; ip link set {side} netns {side};"
                  f"ip -n {side} address add 10.9.0.{number}/24 dev {side}; ip -n {side} link set {side} up")
        yield
    shell("ip netns delete left; ip netns delete right")


def ping_microseconds(command):
    with between_two_hosts(command):
        output = shell(f"ip netns exec left ping -c 300 -i 0.02 {SERVER}")
    return [float(value) * 1000 for value in re.findall(r"time=([\d.]+)", output)]


def goodput(command, options):
    with between_two_hosts(command), running(["ip", "netns", "exec", "right", "iperf3", "-s"]):
        result = json.loads(shell(f"ip netns exec left iperf3 -J -O 1 -c {SERVER} {options}"))
    return result["end"]["sum_received"]["bits_per_second"]


def main():
    shell("mount -t tmpfs scratch /run")
    print("\nPing, 300 times, 20 ms apart: round trip beyond the model's")
    for name, command, modelled in [("bare relay", RELAY, 0), ("--delay 4ms", LIVE + ["--delay", "4ms"], 8000),
                                    ("--delay 4ms --busy-poll", LIVE + ["--delay", "4ms", "--busy-poll"], 8000)]:
        errors = [value - modelled for value in ping_microseconds(command)]
        print(f"  {name:<26}median {statistics.median(errors):5.0f} us, least {min(errors):5.0f} us")

    print("\nOne TCP flow for 4 s, median of 3")
    contenders = {"bare relay": RELAY, "bare relay with offload": RELAY + ["offload"],
                  "--delay 1ms": LIVE + ["--delay", "1ms"]}
    rounds = [{name: goodput(command, "-t 4") for name, command in contenders.items()} for _ in range(3)]
    rates = {name: statistics.median(one[name] for one in rounds) for name in contenders}
    for name, rate in rates.items():
        print(f"  {name:<26}{rate / 1e9:6.2f} Gbit/s {rate / rates['bare relay']:6.1f} x the bare relay")

    print("\nOne TCP flow for 8 s through --rate 200Mbit/s --delay 1ms")
    for algorithm in ("cubic", "bbr"):
        rate = goodput(LIVE + ["--rate", "200Mbit/s", "--delay", "1ms"], f"-t 8 -C {algorithm}")
        print(f"  {algorithm:<26}{rate / 1e6:6.1f} Mbit/s {rate / (200e6 * 1448 / 1500):7.1%} of the arithmetic goodput")


if sys.argv[1:] == ["inside"]:
    main()
elif os.geteuid() != 0:
    print("\nThe live benchmark is skipped: it needs root for its namespaces.")
else:
    os.execvp("unshare", ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc",
                          sys.executable, "-B", __file__, "inside"])
