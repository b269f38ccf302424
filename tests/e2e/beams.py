"""Scenes whose parts are known, and what a beam makes of them. Only NumPy and SciPy judge."""

import numpy as np
from ambience import toward
from harness import RECORDINGS, vernier
from scipy.io import wavfile
from scipy.signal import stft

EIGHT = ["--marks", "0,1,2,3,4,5,6,7", "--spacing", 0.5]
OFFICE = ["--marks", "0,1,4,6", "--pitch", 0.03, "--speed", 343, "--band", "500:7000"]
TALKERS = {"a": 37.9, "b": -0.7, "c": -33.3, "d": -15.1}
RATE = 16000


def gauss(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def decibels(ratio):
    return 10 * np.log10(ratio)


def energy(x):
    return np.sum(abs(x) ** 2)


def steering(angles):
    """A row for each angle, at half a wavelength."""
    return np.exp(1j * np.pi * np.multiply.outer(np.sin(np.radians(angles)), range(8)))


def steered(x, *flags):
    """The signal that comes of samples x channels, through pipes."""
    kind, name = ("c8", "cf32") if np.iscomplexobj(x) else ("f4", "rf32")
    done = vernier("steer", "-", "--format", name, *flags, stdin=x.astype(kind).tobytes())
    return np.frombuffer(done.stdout, kind)


class Pair:
    """A wanted source and an interferer on eight sensors, in noise of power 1."""

    def __init__(self, seed, phase_deg=0, gain_db=0, powers=(10, 1000), snapshots=2000, echo=0):
        rng = np.random.default_rng(seed)
        self.angle = rng.uniform(-30, 30)
        self.powers = powers
        errors = rng.standard_normal((2, 8))
        self.gains = 10 ** (gain_db * errors[0] / 20) * np.exp(
            1j * np.radians(phase_deg * errors[1])
        )
        self.rows = self.gains * steering([self.angle, self.angle + rng.choice([-20, 20])])
        mixing = [[1, echo], [0, np.sqrt(1 - echo**2)]]  # `echo` is the two's correlation
        self.signals = gauss(rng, snapshots, 2) @ mixing * np.sqrt(powers)
        self.x = self.signals @ self.rows + gauss(rng, snapshots, 8)

    def loss_db(self, w):
        """Against the best ratio of signal to interference and noise, which is P aᴴ Q⁻¹ a."""
        a, b = self.rows
        rest = self.powers[1] * np.outer(b, b.conj()) + np.eye(8)
        best = np.vdot(a, np.linalg.solve(rest, a)).real
        return decibels(best * np.vdot(w, rest @ w).real / abs(np.vdot(w, a)) ** 2)

    def weights_of_steer(self, *flags):
        """Read off the signal that it writes."""
        y = steered(self.x, *EIGHT, *(flags or ["--angle", self.angle]))
        return np.linalg.lstsq(self.x, y, rcond=None)[0].conj()

    def is_told_of_an_echo(self):
        flags = ["-", "--format", "cf32", *EIGHT, "--angle", self.angle]
        done = vernier("steer", *flags, stdin=self.x.astype("c8").tobytes())
        return "Add --coherent, or calibrate" in done.stderr

    def weights_of_the_samples(self):
        """The textbook's, from the samples' own covariance."""
        return np.linalg.solve(self.x.T @ self.x.conj(), steering(self.angle))


def heard(sound, places, azimuth, elevation=0, rate=RATE, speed=343, carrier=0):
    """A plane wave, as sensors at these places in metres hear it, with no delay at the first."""
    lead = (np.array(places) - places[0]) @ toward(azimuth, elevation) / speed
    hertz = carrier + np.fft.fftfreq(len(sound), 1 / rate)
    x = np.fft.ifft(np.fft.fft(sound)[:, None] * np.exp(2j * np.pi * np.outer(hertz, lead)), axis=0)
    return x if np.iscomplexobj(sound) else x.real


def hiss(rng, samples, low, high, rate=RATE):
    """Real noise of power 1 within a band."""
    hertz = np.fft.rfftfreq(samples, 1 / rate)
    sound = np.fft.irfft(gauss(rng, len(hertz)) * ((hertz >= low) & (hertz <= high)), samples)
    return sound / sound.std()


def office(name):
    x = wavfile.read(RECORDINGS / f"office-one-{name}.wav")[1].astype(float)
    return 0.05 * x / x.std()


def parts_db(y, wanted, other):
    """What y has of each talker against what the microphones had, and what it has of neither
    against the wanted one. In each bin of the band, y is fitted by the two talkers' channels."""

    def cells(x):
        hertz, _, spectra = stft(x.reshape(len(x), -1), RATE, nperseg=512, axis=0)
        return spectra[(hertz >= 500) & (hertz <= 7000)].swapaxes(1, 2)

    out, ours, theirs = cells(y), cells(wanted), cells(other)
    taps = np.linalg.pinv(np.concatenate([ours, theirs], 2)) @ out
    m = wanted.shape[1]
    passed, leaked = ours @ taps[:, :m], theirs @ taps[:, m:]
    gains = m * energy(passed) / energy(ours), m * energy(leaked) / energy(theirs)
    return decibels(np.array([*gains, energy(out - passed - leaked) / energy(passed)]))


def office_pair(wanted, other, *flags):
    ours, theirs = office(wanted), office(other)
    y = steered(ours + theirs, *OFFICE, "--sample-rate", RATE, "--angle", TALKERS[wanted], *flags)
    return parts_db(y, ours, theirs)


def syllables(rng, samples):
    """Bursts of hiss that begin at once and die away, five a second, at a phase of their own."""
    since = (np.arange(samples) + rng.integers(3200)) % 3200
    return hiss(rng, samples, 600, 6900) * np.exp(-since / 500)
