"""Small animations with known frames, and the frames that Pillow shows."""
import numpy as np
from PIL import Image, ImageSequence

from harness import encode
from image_files import opened

DELAYS = [30, 250, 70]


def moving_bar(channels=3):
    frames = np.zeros((3, 40, 30, channels), np.uint8)
    for i, frame in enumerate(frames):
        frame[10 * i:10 * i + 10] = (250, 100 * i, 20, 255)[:channels]
    return frames


def animation(frames, format, **options):
    return encode(frames[0], format, save_all=True, duration=DELAYS, lossless=True,
                  append_images=[Image.fromarray(frame) for frame in frames[1:]], **options)


def played(data, mode="RGB"):
    shown = [(np.array(frame.convert(mode)), frame.info["duration"])
             for frame in ImageSequence.Iterator(opened(data))]
    return np.array([pixels for pixels, _ in shown]), [delay for _, delay in shown]


def moving_square():
    """Three frames in which a square moves right and changes colour."""
    frames = np.full((3, 20, 40, 3), 255, np.uint8)
    for i, color in enumerate(np.eye(3) * 255):
        frames[i, 4:10, 5 + 8 * i:11 + 8 * i] = color
    more = [Image.fromarray(frame) for frame in frames[1:]]
    return frames, encode(frames[0], "GIF", save_all=True, append_images=more,
                          duration=[50, 120, 300], loop=3)
