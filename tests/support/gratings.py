"""Measures a map's filtering with sine gratings.

Where a grating lands far finer than the output can hold, only flat grey should remain; what does
remain is aliasing. Where it lands well within that, its amplitude should survive as detail.
"""
import numpy as np
from scipy import ndimage

SOURCE, OUTPUT, AMPLITUDE = 1024, 256, 100
FREQUENCIES = [(0.3, 0.1), (1 / 8, 0), (0, 1 / 8), (1 / 12, -1 / 12), (1 / 32, 0), (0, 1 / 32)]
CORNERS = [[0, 0], [SOURCE, 0], [SOURCE, SOURCE], [0, SOURCE]]
CANVAS = {"x": 0, "y": 0, "width": OUTPUT, "height": OUTPUT}


def measure(server, ops, backward):
    """Gives aliasing in dB and the share of detail kept. `backward` is the map, on arrays."""
    y, x = np.mgrid[:OUTPUT, :OUTPUT] + 0.5
    source = np.array(backward(x, y))
    inside = ndimage.binary_erosion((abs(source - SOURCE / 2) < SOURCE / 2).all(0), iterations=6)
    grid = np.mgrid[:SOURCE, :SOURCE][::-1] + 0.5
    residues, kept, wanted = [], 0.0, 0.0
    for frequency in FREQUENCIES:
        grating = 128 + AMPLITUDE * np.sin(2 * np.pi * np.tensordot(frequency, grid, 1))
        result = server.render(np.rint(grating).astype(np.uint8), ops, background=128)
        signal = result[..., 0] - 128.0
        cycles = np.tensordot(frequency, source, 1)
        down, across = np.gradient(cycles)
        residues.append(signal[inside & (np.maximum(abs(across), abs(down)) > 0.8)])
        audible = inside & (abs(np.hypot(across, down) - 0.2) < 0.05)
        ideal = AMPLITUDE * np.sin(2 * np.pi * cycles[audible])
        kept += signal[audible] @ ideal
        wanted += ideal @ ideal
    residue = np.concatenate(residues)
    assert residue.size > 1000 and wanted > 0
    return 10 * np.log10(max(2 * np.mean(residue ** 2), 1e-6) / AMPLITUDE ** 2), kept / wanted
