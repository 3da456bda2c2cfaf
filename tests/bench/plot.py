"""The manual's plots."""
import matplotlib
from matplotlib.figure import Figure

BLUE, ORANGE = "#3572b0", "#c4622d"


def speeds(rows):
    """How many times as fast as sharp each kind of request is."""
    figure = Figure((8.6, 0.32 * len(rows) + 0.9), layout="tight")
    axes = figure.subplots()
    axes.barh([row.work for row in rows], [row.ratio for row in rows], 0.62,
              color=[BLUE if row.ratio >= 1 else ORANGE for row in rows],
              xerr=[[row.ratio - row.low for row in rows], [row.high - row.ratio for row in rows]])
    for place, row in enumerate(rows):
        axes.text(row.high, place, f"  {row.ratio:.2f}×", va="center")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.margins(x=0.12, y=0.02)
    axes.set_xlabel("speed, where sharp's is 1; lines span the runs")
    return figure


def bytes_against_time(rows):
    """`rows` has the size and then the time of each pair of settings."""
    pairs = list(zip(rows[::2], rows[1::2], strict=True))
    titles = list(dict.fromkeys(size.work.split(",")[0] for size, _ in pairs))
    figure = Figure((10, 3.8), layout="tight")
    for title, axes in zip(titles, figure.subplots(1, len(titles), sharey=True)):
        own = [pair for pair in pairs if pair[0].work.startswith(title)]
        for name, color, points in [
                ("imgwarp", BLUE, {(time.ours, size.ours, size.work) for size, time in own}),
                ("sharp", ORANGE, {(time.theirs, size.theirs, size.peer) for size, time in own})]:
            times, sizes, labels = zip(*sorted(points))
            axes.plot(times, sizes, "o-", color=color, label=name, markersize=4, linewidth=1)
            for time, size, label in zip(times, sizes, labels):
                text = label.split(", ", 1)[1].replace("effort ", "").replace("Subsample", "")
                axes.annotate(text, (time, size), (4, 4) if name == "sharp" else (-3, -10),
                              ha="left" if name == "sharp" else "right",
                              textcoords="offset points", color=color, fontsize=8)
        axes.set(title=title, xscale="log", xlabel="milliseconds")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.margins(x=0.3, y=0.1)
    figure.axes[0].set_ylabel("kB at equal SSIMULACRA2")
    figure.axes[-1].legend(frameon=False, title="numbers are efforts")
    return figure


def draw(folder, measured):
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 10,
                                "axes.spines.top": False, "axes.spines.right": False})
    against_sharp = [row for row in measured if row.peer == "sharp" and row.unit == "ms"]
    lossy = [row for row in measured if row.peer.startswith("sharp, ")]
    for name, plot, rows in [("performance", speeds, against_sharp[::-1]),
                             ("bytes", bytes_against_time, lossy)]:
        if rows:
            plot(rows).savefig(folder / f"{name}.svg", metadata={"Date": None, "Creator": None})
