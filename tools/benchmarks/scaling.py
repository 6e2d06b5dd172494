"""How time and memory grow with ten times the packets, flows, rules, nodes and window."""

import json
import random
import sys
import tempfile
from pathlib import Path

from common import MEANDER, measure, random_mesh, topology, write_capture, write_scenario


def replay(folder, packets, flows, *flags):
    return [MEANDER, "replay", write_capture(folder / "in.pcap", packets, flows, 96), "-o", "/dev/null", *flags]


def packets(folder, scale):
    return replay(folder, 400_000 * scale, 1000, "--flow-delay", "uniform(10ms,100ms)", "--rate", "1Gbit/s")


def delaybox_flows(folder, scale):
    """Each flow's packets are held for longer than the capture lasts, so all are there at once."""
    return replay(folder, 400_000 * scale, 102_000 * scale, "--flow-delay", "uniform(50s,60s)", "--flow-rate", "1Mbit/s")


def rules(selection):
    def command(folder, scale):
        count = 1000 * scale
        text = "".join(f'[[path.delaybox.rule]]\n{selection.format(f"10.0.{rule // 256}.{rule % 256}")}\ndelay = "{rule % 90 + 1}ms"\n'
                       for rule in range(count))
        return replay(folder, 100 * count, count, "-s", write_scenario(folder / "rules.toml", text))
    return command


def nodes(folder, scale):
    """Each host pings another."""
    routers, count = 100 * scale, 2000 * scale
    links = random_mesh(routers, random.Random(1)) + [(host, host % routers, "") for host in range(routers, count)]
    pings = [(host, count + routers - 1 - host, 'app = "ping"') for host in range(routers, count)]
    return [MEANDER, "sim", "-s", write_scenario(folder / "mesh.toml", topology(count, links, pings, "3s"))]


def tcp_flows(folder, scale):
    return [MEANDER, "sim", "--flows", str(5000 * scale), "--rate", f"{500 * scale}Mbit/s", "--delay", "20ms",
            "--queue", "40ms", "--duration", "4s"]


def window(algorithm, loss):
    def command(folder, scale):
        """It starts with a window of twice the path, so that heavy loss meets a full one."""
        return [MEANDER, "sim", "--rate", f"{scale}Gbit/s", "--delay", "50ms", "--queue", "50ms", "--loss", loss, "--cc", algorithm,
                "--set", f"flow.tcp.initial_window={17_000 * scale}", "--duration", "5s", "--report", "-"]
    return command


CASES = {"4 million packets": packets,
         "A million DelayBox flows at once": delaybox_flows,
         "10,000 rules by address": rules('from = "{}"'),
         "10,000 rules by filter": rules('match = "tcp and src host {}"'),
         "19,000 hosts at 1,000 routers": nodes,
         "50,000 TCP flows": tcp_flows,
         "10 Gbit/s, 100 ms, 10% loss, BBR": window("bbr", "10%"),
         "10 Gbit/s, 100 ms, 10% loss, CUBIC": window("cubic", "10%")}

with tempfile.TemporaryDirectory() as scratch:
    print("\n| At full size | Seconds | MB | Time, against a tenth of the size | Memory, likewise |\n|---|---|---|---|---|")
    for title, command_for in CASES.items():
        if sys.argv[1:] and sys.argv[1] not in title:
            continue
        best = []
        for scale in (1, 10):
            command = command_for(Path(scratch), scale)
            best.append(min(measure(command) for _ in range(2)))
        tenth, full = best
        work = ""
        if full.output:
            work = f", for {json.loads(full.output)['packets']['in'] / json.loads(tenth.output)['packets']['in']:.1f} times the packets"
        print(f"| {title} | {full.seconds:.2f} | {full.megabytes:.0f} | {full.seconds / tenth.seconds:.1f}{work} | "
              f"{full.megabytes / tenth.megabytes:.1f} |", flush=True)
