"""Runs every benchmark in interleaved rounds, inside the sandbox, and prints the samples as JSON."""
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

from contenders import (BIN, SERVICE, SUPERVISORS, System, client, fresh_folder, now, rcinit,
                        total, until)

QUICK = "quick" in sys.argv
ONLY = [word for word in sys.argv[1:] if word != "quick"]
samples = defaultdict(lambda: defaultdict(list))


def rounds(count, contenders):
    """Each round begins with another contender, so that none always follows the same one."""
    names = list(contenders)
    for number in range(1 if QUICK else count):
        yield from names[number % len(names):] + names[:number % len(names)]


def start():
    for count, repeats in ((200, 21), (20 if QUICK else 2000, 7)):
        # runsvdir takes at most 1,000 services.
        for name in rounds(repeats, [name for name in SUPERVISORS if name != "runit" or count <= 1000]):
            with System(SUPERVISORS[name](count)) as system:
                samples[f"start {count} services|ms"][name].append(system.time_to_start(count) / 1e6)
                if name == "rcinit":
                    time.sleep(0.2)
                    private = total([system.pid], "smaps_rollup", "Private_Dirty")
                    samples[f"private memory of rcinit, {count} services|kB"][name].append(private)
                    samples[f"shut down {count} services|ms"][name].append(system.time_to_end() / 1e6)
            time.sleep(0.05)


def steady():
    count = 10 if QUICK else 200
    for name in rounds(3, SUPERVISORS):
        with System(SUPERVISORS[name](count)) as system:
            system.arrivals(count)
            time.sleep(1.2)
            own, services = system.processes()
            switches = ("status", "voluntary_ctxt_switches", "nonvoluntary_ctxt_switches")
            before = total(own, *switches)
            time.sleep(0.1 if QUICK and name != "rcinit" else 4)
            samples["wake-ups in 4 idle seconds|"][name].append(total(own, *switches) - before)
            samples["memory: PSS|kB"][name].append(total(own, "smaps_rollup", "Pss"))
            samples["memory: private|kB"][name].append(total(own, "smaps_rollup", "Private_Dirty"))
            # busybox and s6 take a second over each.
            for pid in services[:1 if QUICK else 2 if name in ("busybox", "s6") else 40]:
                samples["restart after SIGKILL|ms"][name].append(system.time_to_restart(pid) / 1e6)
            samples["memory: PSS after those restarts|kB"][name].append(total(own, "smaps_rollup", "Pss"))
            if name == "rcinit":
                for request in (["status"], ["set", "bench.name", "1"], ["why", "s0"]):
                    time_of(BIN / "initctl", *request)
                samples["memory: PSS after a status, a set and a why|kB"][name].append(total(own, "smaps_rollup", "Pss"))


def is_serving():
    return subprocess.run([BIN / "client", "set", "ready", "1", "1"], capture_output=True).returncode == 0


def is_booted():
    return subprocess.run([BIN / "initctl", "wait", "ro.persistent_properties.ready", "true"],
                          capture_output=True).returncode == 0


def sets():
    triggers = "".join(f"on property:other.{n}=1\n    setprop a b\n" for n in range(10000))
    servers = {"floor": lambda: [BIN / "floor", "serve"], "rcinit": lambda: rcinit(""),
               "rcinit, 10,000 triggers": lambda: rcinit(triggers)}
    for name in rounds(51, servers):
        with System(servers[name]()):
            until(is_serving, "serving")
            client("set", "bench.name", 250, 1000)
            samples["one set|us"][name].append(client("set", "bench.name", 250, 500 if QUICK else 4000) / 1e3)
            if name == "rcinit":
                client("set", "bench.read", 1000, 1000)
                samples["one read, of 1,000 properties|ns"][name].append(client("read", "bench.read", 1000, 500000))


def saved_message(count):
    records = (b"\n\x13persist.other.%05d\x12\x011" % number for number in range(count))
    return b"".join(b"\n%c%s" % (len(record), record) for record in records)


def durable_sets():
    servers = {"floor": None, "rcinit": 0, "rcinit, 10,000 saved": 10000}
    for name in rounds(11, servers):
        folder = fresh_folder("/data/property")
        if servers[name]:
            (folder / "persistent_properties").write_bytes(saved_message(servers[name]))
        with System([BIN / "floor", "serve", folder / "floor"] if name == "floor" else rcinit("")):
            until(is_serving if name == "floor" else is_booted, "serving")
            client("set", "persist.name", 250, 250)
            samples["one durable set|us"][name].append(client("set", "persist.name", 250, 50 if QUICK else 2000) / 1e3)
    fresh_folder("/data/property").rmdir()


def phone_script(scale):
    """170 services and 310 actions in 5,700 lines, or `scale` times that."""
    lines = ["on boot", "    class_start main", "    start last", f"service last {SERVICE}", "    disabled"]
    for number in range(170 * scale - 1):
        lines += [f"service s{number} {SERVICE} ${{ro.hardware}}", f"    class {'main' if number % 4 else 'late'}",
                  "    user root", "    group system inet", f"    socket s{number} stream 0660 system system",
                  f"    onrestart restart s{number // 2}", ""]
    for number in range(310 * scale - 1):
        folder = f"/run/phone/{number}"
        lines += [f"on {('init', 'post-fs-data', f'property:p{number}=1')[number % 3]}", f"    mkdir {folder} 0770 system"]
        for file in range(3):
            lines += [f"    write {folder}/{file} 1", f"    chown system system {folder}/{file}",
                      f"    chmod 0660 {folder}/{file}", f"    setprop q{number}.{file} 1"]
        lines += [""] * (number % 2)
    return "\n".join(lines) + "\n"


def time_of(*command):
    began = now()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    return (now() - began) / 1e6


def phone():
    sizes = {"phone-sized": 1} if QUICK else {"phone-sized": 1, "ten times that": 10}
    for name in rounds(5, sizes):
        script = phone_script(sizes[name])
        fresh_folder("/run/phone")
        (fresh_folder("/run/root") / "init.rc").write_text(script)
        with System(rcinit(script)) as system:
            samples["parse and boot|ms"][name].append(system.time_to_start(script.count("class main") + 1) / 1e6)
            time.sleep(0.3)
            samples["private memory after that|kB"][name].append(total([system.pid], "smaps_rollup", "Private_Dirty"))
        for command in ("check", "simulate"):
            samples[f"initctl {command}|ms"][name].append(time_of(BIN / "initctl", command, "/run/root"))


def offline():
    root = Path("/data/device")
    for _ in rounds(11, ["rcinit"]) if root.exists() else []:
        for command in ("check", "simulate"):
            began = now()
            subprocess.run([BIN / "initctl", command, root, *os.environ.get("DEVICE_FLAGS", "").split()], capture_output=True)
            samples[f"initctl {command}|ms"]["the given device"].append((now() - began) / 1e6)


def subcontext():
    for name in rounds(11, ["rcinit"]):
        with System(rcinit("")):
            until(is_serving, "serving")
            samples["subcontext round trip|us"][name].append(client("subcontext", BIN / "rcinit", 5000) / 1e3)


os.umask(0o022)
for benchmark in (start, steady, sets, durable_sets, phone, offline, subcontext):
    if not ONLY or benchmark.__name__ in ONLY:
        print(f"measuring: {benchmark.__name__}", file=sys.stderr)
        benchmark()
json.dump(samples, sys.stdout)
