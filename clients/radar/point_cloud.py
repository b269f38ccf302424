"""From the raw cube of an FMCW radar to a cloud of points, which it prints as CSV.

Describe your radar in `Radar`. With no file, a frame of SCENE is simulated.
It needs SciPy, and the packages vernier-client and vernier-core.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import vernier
from numpy.typing import NDArray
from scipy import ndimage

LIGHT = 299_792_458.0

# x and y in metres, and the speed away from the radar. The first two share a range and a speed, so
# only their angles part them. The last is too fast for the Doppler FFT alone.
SCENE = [(-3.0, 12.0, 2.0), (3.0, 12.0, 2.0), (8.0, 20.0, 0.0), (-9.0, 30.0, -12.0)]


@dataclass(frozen=True)
class Radar:
    """Its transmitters take turns. With the receivers, they make one evenly spaced line along x."""

    start_hz: float = 77e9  # at a chirp's first sample
    slope: float = 30e12  # Hz per second
    sample_rate: float = 10e6
    samples: int = 256  # in a chirp
    chirp_s: float = 60e-6  # from one chirp to the next
    loops: int = 64  # each transmitter's chirps in a frame
    transmitters: int = 2
    receivers: int = 4
    pitch: float = 1.9e-3  # metres between receivers
    lanes: int = 2  # to the DCA1000: 2 on an xWR16xx or IWR6843, 4 on an xWR12xx or 14xx
    bits: int = 16  # of its converter

    @property
    def wavelength(self) -> float:
        """In the middle of a chirp, to which the range FFT refers its phases."""
        return LIGHT / (self.start_hz + self.slope * self.samples / self.sample_rate / 2)

    @property
    def chirps(self) -> int:
        return self.loops * self.transmitters


def read_dca1000(path: str, radar: Radar) -> Iterator[NDArray[Any]]:
    """Yields each frame of a TI DCA1000's raw file, as chirps x receivers x samples."""
    words = np.memmap(path, "<i2", "r")
    size = radar.chirps * radar.samples * 2 * (radar.receivers if radar.lanes == 2 else 4)
    if len(words) % size:
        raise ValueError(f"{path} is not whole frames of {2 * size} bytes. Check `Radar`.")
    spare = 16 - radar.bits
    for frame in words.reshape(-1, size):
        # Two lanes bring I I Q Q of two samples, and four bring I I I I Q Q Q Q of four receivers.
        i, q = (frame << spare >> spare).reshape(-1, 2, radar.lanes).swapaxes(0, 1)
        if radar.lanes == 2:
            yield (i + 1j * q).reshape(radar.chirps, radar.receivers, radar.samples)
        else:
            yield (i + 1j * q).reshape(radar.chirps, -1, 4).swapaxes(1, 2)[:, : radar.receivers]


def simulate(radar: Radar, scene: list[tuple[float, float, float]], seed: int = 1) -> NDArray[Any]:
    """A frame in which each echo is 10 dB below the noise."""
    chirp, receiver, sample = np.ogrid[: radar.chirps, : radar.receivers, : radar.samples]
    hertz = radar.start_hz + radar.slope * sample / radar.sample_rate
    seconds = (chirp - radar.chirps / 2) * radar.chirp_s + sample / radar.sample_rate
    antennas = (chirp % radar.transmitters * radar.receivers * radar.pitch, receiver * radar.pitch)
    noise = np.random.default_rng(seed).normal(
        size=(radar.chirps, radar.receivers, radar.samples, 2)
    )
    cube: NDArray[Any] = np.sqrt(5) * noise @ np.array([1, 1j])
    for x, y, speed in scene:
        growth = 1 + speed * seconds / np.hypot(x, y)
        path = sum(np.hypot(growth * x - antenna, growth * y) for antenna in antennas)
        cube += np.exp(2j * np.pi * hertz * path / LIGHT)
    return cube


def range_doppler(cube: NDArray[Any], radar: Radar) -> NDArray[Any]:
    """Doppler bins x range bins x channels. The first transmitter's channels come first."""
    by_loop = cube.reshape(radar.loops, -1, radar.samples).swapaxes(1, 2)
    taper = np.outer(np.hanning(radar.loops), np.hanning(radar.samples))
    return np.fft.fft2(by_loop * taper[:, :, None], axes=(0, 1))


def cfar(power: NDArray[Any], ratio: float = 5, guard: int = 5, reach: int = 15) -> NDArray[Any]:
    """Which cells are peaks, and `ratio` times the mean of the ring of cells around their guard."""
    outer, inner = (n**2 * ndimage.uniform_filter(power, n, mode="wrap") for n in (reach, guard))
    floor = (outer - inner) / (reach**2 - guard**2)
    is_peak = power == ndimage.maximum_filter(power, 3, mode="wrap")
    return np.asarray(is_peak & (power > ratio * floor))


def points_of(cube: NDArray[Any], radar: Radar, compensate: bool = False) -> NDArray[Any]:
    """A row of x, y and speed for each target."""
    cells = range_doppler(cube, radar)
    doppler_bin, range_bin = np.nonzero(cfar((abs(cells) ** 2).mean(axis=2)))
    doppler = np.fft.fftfreq(radar.loops, 1)[doppler_bin]  # cycles per loop, but for whole ones
    # A mixer's phase grows with the path, and that of Vernier's signals falls.
    detections = cells[doppler_bin, range_bin].conj()
    turn = np.arange(cells.shape[2]) // radar.receivers  # of each channel's transmitter
    if compensate:
        detections *= np.exp(2j * np.pi * np.outer(doppler, turn / radar.transmitters))

    found = vernier.estimate(
        detections,
        marks=range(len(turn)),
        spacing=radar.pitch / radar.wavelength,
        detections=True,
        transmitters=0 if compensate else radar.transmitters,
        max_sources=2,
    )

    cycles = doppler[found.detection]
    if not compensate:  # the motion phase tells the whole cycles that the Doppler bin cannot
        fitted = -np.nan_to_num(found.motion_phase_deg) / 360 * radar.transmitters
        cycles += np.round(fitted - cycles)
    speed = cycles * radar.wavelength / (2 * radar.transmitters * radar.chirp_s)
    beat_hz = range_bin[found.detection] * radar.sample_rate / radar.samples
    metres, angle = beat_hz * LIGHT / (2 * radar.slope), np.radians(found.angle_deg)
    return np.column_stack([metres * np.sin(angle), metres * np.cos(angle), speed])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a raw capture of a TI DCA1000")
    parser.add_argument(
        "--compensate", action="store_true", help="take the motion phase from the Doppler bin"
    )
    arguments, radar = parser.parse_args(), Radar()
    cubes = read_dca1000(arguments.file, radar) if arguments.file else [simulate(radar, SCENE)]
    print("frame,x,y,speed")
    for frame, cube in enumerate(cubes):
        for x, y, speed in points_of(cube, radar, arguments.compensate):
            print(f"{frame},{x:.1f},{y:.1f},{speed:.1f}")


if __name__ == "__main__":
    main()
