"""Each init, as PID 1 of new namespaces inside the sandbox, and what can be read off it."""
import os
import shutil
import signal
import struct
import subprocess
import time
from pathlib import Path

BIN = Path("/data/bin")
SERVICE = BIN / "service"
ARRIVALS = Path("/run/arrivals")
PATIENCE = 120


def now():
    return time.clock_gettime_ns(time.CLOCK_BOOTTIME)


def until(condition, what, interval=0.02):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"never {what}: {Path('/run/log').read_text()[-2000:]}")
        time.sleep(interval)
    return result


def fresh_folder(path):
    shutil.rmtree(path, ignore_errors=True)
    Path(path).mkdir(parents=True)
    return Path(path)


def services_script(count):
    return "on boot\n    class_start default\n" + "".join(
        f"service s{number} {SERVICE}\n" for number in range(count))


def rcinit(script):
    Path("/run/bench.rc").write_text(script)
    return [BIN / "rcinit", "--rc", "/run/bench.rc"]


def busybox(count):
    Path("/etc/inittab").write_text("".join(f"::respawn:{SERVICE} {n}\n" for n in range(count)))
    return [BIN / "busybox", "init"]


def scan_folder(count):
    folder = fresh_folder("/run/scan")
    for number in range(count):
        (folder / f"s{number}").mkdir()
        (folder / f"s{number}/run").symlink_to(SERVICE)
    return folder


SUPERVISORS = {
    "floor": lambda count: [BIN / "floor", "start", SERVICE, str(count)],
    "rcinit": lambda count: rcinit(services_script(count)),
    "busybox": busybox,
    "runit": lambda count: [shutil.which("runsvdir"), scan_folder(count)],
    "s6": lambda count: [shutil.which("s6-svscan"), "-c", str(count + 1), scan_folder(count)],
}


class System:
    """One boot. Its standard streams go to a file, as a container's would."""

    def __init__(self, command):
        ARRIVALS.write_bytes(b"")
        fresh_folder("/dev/socket")
        shutil.rmtree("/dev/__properties__", ignore_errors=True)
        with open("/run/log", "w") as log:
            self.parent = subprocess.Popen([BIN / "client", "boot", *command], stdin=subprocess.DEVNULL,
                                           stdout=subprocess.PIPE, stderr=log)
        self.pid = int(self.parent.stdout.readline())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.parent.poll() is None:
            os.kill(self.pid, signal.SIGKILL)
        self.parent.wait()

    def arrivals(self, count, interval=0.02):
        until(lambda: ARRIVALS.stat().st_size >= 8 * count, f"{count} services", interval)
        return [time for time, in struct.iter_unpack("q", ARRIVALS.read_bytes())]

    def time_to_start(self, count):
        return max(self.arrivals(count, 0.05 + count / 4000)) - int(Path("/run/began").read_text())

    def processes(self):
        """Returns the pids of the supervisor's own processes, and those of the services."""
        own, services, waiting = [], [], [self.pid]
        while waiting:
            pid = waiting.pop()
            (services if os.path.samefile(f"/proc/{pid}/exe", SERVICE) else own).append(pid)
            waiting += map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
        return own, services

    def time_to_restart(self, pid):
        count = ARRIVALS.stat().st_size // 8
        killed = now()
        os.kill(pid, signal.SIGKILL)
        time.sleep(0.02)
        return self.arrivals(count + 1)[-1] - killed

    def time_to_end(self):
        asked = now()
        os.kill(self.pid, signal.SIGTERM)
        self.parent.wait()
        return now() - asked


def total(pids, file, *fields):
    return sum(int(line.split()[1]) for pid in pids
               for line in Path(f"/proc/{pid}/{file}").read_text().splitlines()
               if line.split(":")[0] in fields)


def client(*words):
    return float(subprocess.check_output([BIN / "client", *map(str, words)]))
