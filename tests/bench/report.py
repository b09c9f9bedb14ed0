"""report.py PLOT.svg <SAMPLES: prints medians, spreads and ratios, and draws the main ones."""
import json
import statistics
import sys
from html import escape

PLOTTED = ("start 200 services", "start 2000 services", "restart after SIGKILL", "memory: PSS",
           "memory: PSS after those restarts", "memory: private", "one set", "one durable set")
BAR, LEFT, WIDTH = 17, 170, 420


def quartiles(values):
    return statistics.quantiles(values, n=4, method="inclusive") if len(values) > 1 else values * 3


def figure(value):
    return f"{value:,.0f}" if value >= 100 or value == int(value) else f"{value:.3g}"


def print_table(results):
    for title, contenders in results.items():
        work, unit = title.split("|")
        print(f"\n{work}")
        floor = statistics.median(contenders.get("floor", [0]))
        for name, values in contenders.items():
            low, median, high = quartiles(values)
            ratio = f"{median / floor:8.2f}x" if floor and "memory" not in work else ""
            spread = f"({figure(low)} to {figure(high)}, n={len(values)})"
            print(f"  {name:26}{figure(median):>9} {unit:3}{spread:30}{ratio}".rstrip())


def draw(results):
    """A bar that would dwarf the others is cut off, and marked so."""
    shapes, y = [], 8
    for title, contenders in results.items():
        work, unit = title.split("|")
        if work not in PLOTTED:
            continue
        medians = {name: statistics.median(values) for name, values in contenders.items()}
        scale = min(max(medians.values()), 6 * medians["rcinit"])
        shapes.append(f'<text x="8" y="{y + 14}" font-weight="bold">{escape(work)}</text>')
        y += 22
        for name, median in medians.items():
            length = WIDTH * min(median / scale, 1)
            colour = "#1a7f5a" if name.startswith("rcinit") else "#444" if name == "floor" else "#a9b1ba"
            label = f"{'… ' if median > scale else ''}{figure(median)} {unit.replace('us', 'µs')}"
            shapes += [f'<text x="{LEFT - 8}" y="{y + 11}" text-anchor="end">{escape(name)}</text>',
                       f'<rect x="{LEFT}" y="{y}" width="{length:.1f}" height="{BAR - 4}" fill="{colour}"/>',
                       f'<text x="{LEFT + length + 6:.1f}" y="{y + 11}">{label}</text>']
            y += BAR
        y += 8
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + 110}" height="{y}" '
            'font-family="sans-serif" font-size="12">\n<rect width="100%" height="100%" fill="white"/>\n'
            + "\n".join(shapes) + "\n</svg>\n")


results = json.load(sys.stdin)
print("Medians, with the quartiles and the number of samples, and the ratio to the floor.")
print_table(results)
with open(sys.argv[1], "w") as plot:
    plot.write(draw(results))
