"""What the benchmarks share: measuring a command, writing scenarios, and the ns-3 peer."""

import json
import subprocess
import tempfile
import time
from typing import NamedTuple

MEANDER = "build/meander"
DUMBBELL = "docs/examples/dumbbell.toml"
DUMBBELL_SECONDS = 20


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measure(command):
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", "-o", usage.name, *command], capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise SystemExit(f"{command[0]} failed:\n{done.stderr}")
        user, system, kibibytes = map(float, usage.read().split())
    return Run(seconds, user + system, kibibytes * 1024 / 1e6, done.stdout)


def write_capture(path, packets, flows, snap_length):
    subprocess.run(["build/make_benchmark_capture", path, *map(str, (packets, flows, snap_length))], check=True)
    return path


def write_scenario(path, text):
    path.write_text("version = 1\n" + text)
    return path


def topology(nodes, links, flows, duration):
    """A scenario's text. Links and flows are (first node, second node, keys)."""
    return (f'duration = "{duration}"\n' + "".join(f"[node.n{node}]\n" for node in range(nodes))
            + "".join(f'[[link]]\nbetween = ["n{a}", "n{b}"]\n{keys}\n' for a, b, keys in links)
            + "".join(f'[[flow]]\nfrom = "n{a}"\nto = "n{b}"\n{keys}\n' for a, b, keys in flows))


def random_mesh(nodes, draw):
    """Two links for each node, which connect them all."""
    edges = [(draw.randrange(node), node) for node in range(1, nodes)] + [draw.sample(range(nodes), 2) for _ in range(nodes)]
    return [(a, b, f'delay = "{draw.randint(1, 20)}ms"') for a, b in edges]


def ns3_dumbbell():
    """Builds the peer, and returns its command."""
    modules = [f"-lns3-{name}" for name in ("core", "network", "internet", "point-to-point", "applications")]
    subprocess.run(["g++", "-std=c++17", "-O2", "tools/benchmarks/ns3_dumbbell.cc", "-o", "build/ns3_dumbbell", *modules],
                   check=True)
    return ["build/ns3_dumbbell", f"--seconds={DUMBBELL_SECONDS}"]


def ns3_data_packets(run):
    return sum(json.loads(run.output)["goodput_mbps"]) * 1e6 * DUMBBELL_SECONDS / (1448 * 8)
