"""boot-spread.py TRACE...: the spread of each stage and event over files of `initctl trace`."""
import json
import statistics
import sys
from collections import defaultdict


def stages_of(path: str) -> dict[str, float]:
    """Milliseconds by name, in the order of the boot. The actions of one event add up."""
    with open(path, encoding="utf-8") as file:
        slices = [event for event in json.load(file)["traceEvents"] if event["ph"] == "X"]
    times: dict[str, float] = defaultdict(float)
    for each in slices:
        is_step = each["cat"] == "command" and not each["args"]["origin"]
        if each["cat"] == "stage" or is_step:
            times[each["name"]] += each["dur"] / 1000
        elif each["cat"] == "action" and not each["name"].startswith("property:"):
            times["on " + each["name"].split()[0]] += each["dur"] / 1000
    end = max(each["ts"] + each["dur"] for each in slices if each["cat"] != "service")
    times["total"] = (end - min(each["ts"] for each in slices)) / 1000
    return times


def main() -> None:
    samples: dict[str, list[float]] = defaultdict(list)
    for path in sys.argv[1:]:
        for name, time in stages_of(path).items():
            samples[name].append(time)
    print(f"{'ms':28}{'boots':>6}{'least':>9}{'median':>9}{'most':>9}{'stdev':>9}")
    for name, times in samples.items():
        deviation = statistics.stdev(times) if len(times) > 1 else 0
        figures = (min(times), statistics.median(times), max(times), deviation)
        print(f"{name:28}{len(times):6}" + "".join(f"{figure:9.1f}" for figure in figures))


if __name__ == "__main__":
    main()
