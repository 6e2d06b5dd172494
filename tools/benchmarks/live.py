"""Real ping and iperf3 through `meander live`, beside a bare TUN relay."""

import json
import re
import statistics

from lab import LIVE, SERVER, between_two_hosts, on, run_isolated, running, shell

RELAY = ["build/tun_relay", "left", "right"]


def ping_microseconds(command):
    with between_two_hosts(command):
        output = shell(f"ip netns exec left ping -c 300 -i 0.02 {SERVER}")
    return [float(value) * 1000 for value in re.findall(r"time=([\d.]+)", output)]


def received(command, options, send_buffer=None):
    """Bits of payload a second."""
    with between_two_hosts(command), running(on("right", "iperf3", "-s")):
        if send_buffer:
            shell(f"ip netns exec left sysctl -w net.ipv4.tcp_wmem='4096 16384 {send_buffer}'")
        result = json.loads(shell(f"ip netns exec left iperf3 -J -c {SERVER} {options}"))
    return result["end"]["sum_received"]["bits_per_second"]


def race(contenders, options, unit, bits_each, send_buffer=None):
    rounds = [{name: received(command, options, send_buffer) for name, command in contenders.items()} for _ in range(3)]
    rates = {name: statistics.median(one[name] for one in rounds) for name in contenders}
    for name, rate in rates.items():
        print(f"  {name:<26}{rate / bits_each:7.2f} {unit} {rate / rates['bare relay']:6.2f} x the bare relay", flush=True)


def main():
    delayed = LIVE + ["--delay", "1ms"]
    print("\nUDP with 64 bytes of payload, sent as fast as can be for 3 s and counted by the receiver, median of 3")
    race({"bare relay": RELAY, "no delay": LIVE, "--delay 1ms": delayed}, "-u -b 0 -l 64 -w 4M -t 3", "thousand a second", 64 * 8e3)

    # Linux's default of 4 MiB, sent once in a round trip of over 2 ms, cannot reach 17 Gbit/s.
    for mebibytes in (4, 16):
        print(f"\nOne TCP flow for 4 s with a send buffer of {mebibytes} MiB, median of 3")
        race({"bare relay": RELAY, "bare relay with offload": RELAY + ["offload"], "--delay 1ms": delayed}, "-O 1 -t 4", "Gbit/s", 1e9,
             mebibytes << 20)

    print("\nPing, 300 times, 20 ms apart: round trip beyond the model's")
    for name, command, modelled in [("bare relay", RELAY, 0), ("--delay 4ms", LIVE + ["--delay", "4ms"], 8000),
                                    ("--delay 4ms --busy-poll", LIVE + ["--delay", "4ms", "--busy-poll"], 8000)]:
        errors = [value - modelled for value in ping_microseconds(command)]
        print(f"  {name:<26}median {statistics.median(errors):5.0f} us, least {min(errors):5.0f} us")

    print("\nOne TCP flow for 8 s through --rate 200Mbit/s --delay 1ms")
    for algorithm in ("cubic", "bbr"):
        rate = received(delayed + ["--rate", "200Mbit/s"], f"-O 1 -t 8 -C {algorithm}")
        print(f"  {algorithm:<26}{rate / 1e6:6.1f} Mbit/s {rate / (200e6 * 1448 / 1500):7.1%} of the arithmetic goodput")


run_isolated(main)
