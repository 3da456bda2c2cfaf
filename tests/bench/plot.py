"""The manual's plot: how many times as fast as sharp each kind of request is."""
import matplotlib
from matplotlib.figure import Figure


def draw(path, measured):
    rows = [row for row in measured if row.peer == "sharp" and row.unit == "ms"][::-1]
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 10})
    figure = Figure((8.6, 0.32 * len(rows) + 0.9), layout="tight")
    axes = figure.subplots()
    axes.barh([row.work for row in rows], [row.ratio for row in rows], 0.62,
              color=["#3572b0" if row.ratio >= 1 else "#c4622d" for row in rows],
              xerr=[[row.ratio - row.low for row in rows], [row.high - row.ratio for row in rows]])
    for place, row in enumerate(rows):
        axes.text(row.high, place, f"  {row.ratio:.2f}×", va="center")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.margins(x=0.12, y=0.02)
    axes.set_xlabel("speed, where sharp's is 1; lines span the runs")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
