"""Two Linux hosts, "left" and "right", in namespaces of their own, and a program between them on TUN devices."""

import contextlib
import os
import subprocess
import sys
import time

from common import MEANDER

SERVER = "10.9.0.2"
CONTROL = ["--control", "/run/control"]
LIVE = [MEANDER, "live", "--client", "tun:left", "--server", "tun:right", *CONTROL]


def shell(script):
    return subprocess.run(["sh", "-ec", script], check=True, capture_output=True, text=True, timeout=60).stdout


def on(side, *command):
    return ["ip", "netns", "exec", side, *command]


@contextlib.contextmanager
def running(command, log=subprocess.DEVNULL):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
    try:
        time.sleep(0.5)
        yield process
    finally:
        process.terminate()
        process.wait()


@contextlib.contextmanager
def between_two_hosts(command, log=subprocess.DEVNULL):
    with running(command, log) as process:
        for number, side in enumerate(["left", "right"], 1):
            shell(f"ip netns add {side}; ip link set {side} netns {side};"
                  f"ip -n {side} address add 10.9.0.{number}/24 dev {side}; ip -n {side} link set {side} up txqueuelen 4096")
        yield process
    shell("ip netns delete left; ip netns delete right")


def run_isolated(main):
    """Starts this script again where it cannot reach the machine's network, and no process can outlive it."""
    if os.getpid() == 1 and os.environ.get("MEANDER_ISOLATED"):
        shell("mount -t tmpfs scratch /run")
        main()
    elif os.geteuid() != 0:
        print("\nLive traffic is skipped: it needs root for its namespaces.")
    else:
        os.environ["MEANDER_ISOLATED"] = "1"
        os.execvp("unshare", ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc",
                              sys.executable, "-B", *sys.argv])
