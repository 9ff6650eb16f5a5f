"""Pairs made from one stacked section, each with an ordinary field fault and a known change, and how they are judged.

A fault acts on the monitor's noise as on its signal, so a perfect correction scores as the `control` does.
"""

import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy import interpolate, ndimage, signal

import tlseis
from support import outside, ricker
from survey_pairs import layers
from tlseis import Axis

DT, SAMPLES, MARGIN = 0.004, 340, 20
TIME = DT * np.arange(SAMPLES)
HERTZ = np.fft.rfftfreq(2 * SAMPLES, DT)
WINDOW = {"min1": 0.2, "max1": 0.6}
RIGHT, LOUD, SILENT, WOLF = "right", "wrong, says so", "WRONG, silent", "cries wolf"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def through(traces, response):
    return np.fft.irfft(np.fft.rfft(traces, 2 * SAMPLES) * response)[..., :SAMPLES]


def band(*corners):
    return np.interp(HERTZ, corners, [0, 1, 1, 0])


def delay(seconds):
    return np.exp(-2j * np.pi * HERTZ * seconds)


def varying(traces, responses):
    """Traces through a filter that changes with time: `responses` is (samples, frequencies)."""
    impulses = np.fft.irfft(responses * delay(TIME[:, None]).conj()).T
    return traces @ np.roll(impulses[::-1], 1, axis=0)[:SAMPLES]


def absorb(traces, q):
    return varying(traces, np.exp(-np.pi * np.outer(TIME, HERTZ) / q))


def slide(traces, distance):
    return ndimage.shift(traces, [distance, 0], order=5, mode="mirror")


def push_down(traces, shifts):
    """The section in which what lay at `t` lies at `t + shifts(t)`."""
    fine = signal.resample_poly(traces, 4, 1, axis=-1, window=("kaiser", 8))
    curves = (interpolate.CubicSpline(DT / 4 * np.arange(4 * SAMPLES), trace) for trace in fine)
    return np.array([curve(np.interp(TIME, TIME + u, TIME)) for curve, u in zip(curves, shifts, strict=True)])


def plateau(x, half, edge=8):
    return np.sin(np.pi / 2 * np.clip((half - np.abs(x)) / edge, 0, 1)) ** 2


@dataclass
class Pair:
    """A result must be right and called good ("clean"), be right ("mend"), or be objected to ("warn")."""

    baseline: np.ndarray
    monitor: np.ndarray
    change: np.ndarray
    expect: str = "mend"
    keys: dict = field(default_factory=lambda: dict(WINDOW))
    shifts: np.ndarray | None = None
    earth: np.ndarray | None = None  # given where the result may rightly be in a narrower band

    def run(self, **keys):
        axes = [Axis(SAMPLES, DT, 0, "Time", "s"), Axis(len(self.baseline), 12.5, 0, "Distance", "m")]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tlseis.ResultWarning)
            return tlseis.timelapse(self.baseline, self.monitor, axes, jobs=1, **self.keys | keys)


class Section:
    """An earth of (traces, SAMPLES), with `MARGIN` spare traces each side. `size` scales the faults, sign and all."""

    def __init__(self, earth, seed=0, size=1.0):
        earth = through(earth, band(2, 6, 75, 95))
        self.earth, self.seed, self.size = earth / rms(earth[:, 200:280]), seed, size
        self.x = np.arange(len(earth))[:, None] - len(earth) // 2
        self.width = (len(earth) - 2 * MARGIN) / 200  # changes keep their share of the line

    def random(self, stream):
        return np.random.default_rng([stream, self.seed, 7])

    def noise(self, stream, across=0):
        """In the earth's band, and such that two surveys differ by an NRMS of 15%."""
        colour = ndimage.gaussian_filter1d(np.abs(np.fft.rfft(self.earth[:, 50:], 2 * SAMPLES)).mean(axis=0), 6)
        white = ndimage.gaussian_filter(self.random(stream).standard_normal(self.earth.shape), [across, 0])
        noise = through(white, colour)
        return 0.106 * rms(self.earth[:, 50:]) / rms(noise) * noise

    def bed(self, peak=1.5, half=30, at=0.95, dip=2e-4, edge=8):
        """The top and the base of a thin layer that has changed."""
        time = TIME - at - dip * self.x
        wavelet = (ricker(time + 0.008, 30) - ricker(time - 0.008, 30)) / 1.44
        return peak * plateau(self.x, half * self.width, edge) * wavelet

    def pair(self, monitor=None, baseline=None, change=None, noise=None, **more):
        """`monitor` and `baseline` are faults, as functions of the survey."""
        change, noise = self.bed() if change is None else change, noise or self.noise
        first, second = self.earth + noise(1), self.earth + change + noise(2)
        surveys = baseline(first) if baseline else first, monitor(second) if monitor else second, change
        more = {key: x[MARGIN:-MARGIN] if isinstance(x, np.ndarray) else x for key, x in more.items()}
        return Pair(*(survey[MARGIN:-MARGIN] for survey in surveys), **more)

    def statics(self, traces):
        return through(traces, delay(0.003 * self.random(3).standard_normal(self.x.shape)))

    def spikes(self, traces):
        random, traces = self.random(4), traces.copy()
        count = len(traces) // 6
        traces[random.integers(len(traces), size=count), random.integers(SAMPLES, size=count)] += random.choice(
            [-30, 30], count
        )
        noisy = random.choice(len(traces), count // 5, replace=False)
        traces[noisy] += 25 * self.noise(5)[noisy]
        return traces

    def mutes(self):
        start = self.x - self.x[MARGIN]
        return {
            "monitor": lambda m: m * (0.12 + 0.0018 * start / self.width < TIME),
            "baseline": lambda b: b * (0.05 + 0.001 * start / self.width < TIME),
        }

    def plume(self, pushdown, flank, shadow=0.0):
        random = self.random(6)
        crossed = plateau(self.x, 50 * self.width, flank) * np.interp(TIME, [0.8, 1.0], [0, 1])
        beds = sum(self.bed(random.uniform(2.5, 5), random.uniform(28, 48), at) for at in np.linspace(0.81, 0.98, 5))
        shifts = pushdown * crossed
        return self.pair(lambda m: push_down(m, shifts), change=beds - shadow * crossed * self.earth, shifts=shifts)

    def cases(self):
        """The faults that the workflow should mend, then those that it can only object to."""
        size, pair, x, banded = self.size, self.pair, self.x, {"earth": self.earth}
        turn, narrow = np.exp(1j * size * np.pi / 3), band(8, 14, 35, 50)
        sag = size * plateau(x, 70 * self.width, 50) * np.interp(TIME, [0.1, 0.9, 1.0, 1.36], [0, 4e-3, 3e-3, 4e-3])
        stripes = np.where(x % 8 < 4, 1.2, 0.8)

        def together(m):
            return self.spikes(-self.statics(slide(absorb(m, 250), 0.5 * size)) * np.exp(0.4 * size * TIME))

        return {
            "control": lambda: pair(expect="clean"),
            "no-change": lambda: pair(change=0 * self.earth, expect="clean"),
            "delay-phase": lambda: pair(lambda m: -1.7 * through(m, turn * delay(0.04 * size)), expect="clean"),
            "statics-stripes": lambda: pair(lambda m: stripes * self.statics(m), expect="clean"),
            "broad-change": lambda: pair(change=self.bed(half=90), expect="clean"),
            "no-window": lambda: pair(change=self.bed(3, 40, 0.62), keys={}),
            "gain-up": lambda: pair(lambda m: m * np.exp(0.7 * size * (TIME - 0.4))),
            "gain-down": lambda: pair(lambda m: m * np.exp(-0.7 * size * (TIME - 0.4))),
            "absorption": lambda: pair(lambda m: absorb(m, 150 / abs(size)), **banded),
            "legacy-base": lambda: pair(baseline=lambda b: through(b, narrow), **banded),
            "legacy-monitor": lambda: pair(lambda m: through(m, narrow), **banded),
            "mistie-half": lambda: pair(lambda m: slide(m, 0.5 * size)),
            "mistie-two": lambda: pair(lambda m: slide(m, 2 * size)),
            "spikes": lambda: pair(self.spikes),
            "mutes": lambda: pair(**self.mutes()),
            "compaction": lambda: pair(lambda m: push_down(m, sag), shifts=sag),
            "pushdown": lambda: self.plume(0.02 * abs(size), 35),
            "pushdown-shadow": lambda: self.plume(0.04 * abs(size), 25, 0.6),
            "together": lambda: pair(together, **banded),
            "hole-on-change": lambda: pair(lambda m: m * (np.abs(x) > 15), change=self.bed(half=14), expect="warn"),
            "window-on-change": lambda: pair(change=self.bed(3, 70), keys={"min1": 0.85, "max1": 1.1}, expect="warn"),
            "line-backwards": lambda: pair(lambda m: m[::-1], expect="warn"),
        }

    def quiet(self):
        """Pairs with no change below 0.6 s, under the faults that blind a significance map."""
        none, x = 0 * self.earth, self.x
        growing = np.interp(x, [x.min(), x.max()], [0.5, 2.5])
        dead = self.random(8).random(x.shape) < 0.15
        return {
            "mutes": lambda: self.pair(change=none, **self.mutes()),
            "spikes": lambda: self.pair(self.spikes, change=none),
            "filled traces": lambda: self.pair(lambda m: m * ~dead, change=none),
            "coherent noise": lambda: self.pair(change=none, noise=lambda stream: self.noise(stream, 2)),
            "noise that grows with offset": lambda: self.pair(change=none, noise=lambda k: growing * self.noise(k)),
        }

    def strangers(self):
        """Faults that no stage was written for. Their results may be right, or else must be objected to."""
        size, pair, x = self.size, self.pair, self.x
        deep = np.clip((TIME - 0.6) / 0.3, 0, 1)
        rotation = np.exp(1j * size * np.pi / 2 * deep[:, None]) * np.ones(len(HERTZ))

        def stretched(m):
            return ndimage.map_coordinates(
                m, np.broadcast_arrays(x * (1 + 0.03 * size) - x[0], TIME / DT), mode="mirror"
            )

        return {
            "multiples": lambda: pair(lambda m: m + 0.3 * size * through(m, delay(0.35))),
            "phase-drift": lambda: pair(lambda m: varying(m, rotation)),
            "lateral-stretch": lambda: pair(stretched),
            "deep-mistie": lambda: pair(lambda m: m + deep * (slide(m, 1.5 * size) - m)),
            "deep-smearing": lambda: pair(lambda m: m + deep * (ndimage.gaussian_filter1d(m, 3, axis=0) - m)),
            "gain-patch": lambda: pair(lambda m: m * (1 + 0.4 * size * deep * plateau(x, 40 * self.width))),
            "deep-stripes": lambda: pair(lambda m: m * (1 + 0.4 * deep * np.sign(np.sin(x * np.pi / 4 + 0.1)))),
            "reversed-traces": lambda: pair(lambda m: m * np.where(x % 17 == 3, -1, 1)),
            "automatic-gain": lambda: pair(lambda m: m / np.sqrt(ndimage.uniform_filter1d(m**2, 60) + 1e-6)),
            "clipped": lambda: pair(lambda m: np.clip(m, -1.2, 1.2)),
            "weak-multiples": lambda: pair(lambda m: m - 0.18 * size * through(m, delay(0.3 + 2e-4 * x))),
        }

    def local_faults(self):
        """Faults of 50 traces, however long the line, beside a narrow change. Most begin below the design window."""
        size, change = self.size, self.bed(half=20 / self.width)
        zone = plateau(self.x - self.x.max() // 2, 25)
        deep = zone * np.clip((TIME - 0.6) / 0.15, 0, 1)

        def within(part, fault):
            return lambda: self.pair(lambda m: m + part * (fault(m) - m), change=change)

        return {
            "local-gain": within(deep, lambda m: m * (1 + 0.35 * size)),
            "local-mistie": within(deep, lambda m: slide(m, 2 * size)),
            "local-phase": within(deep, lambda m: through(m, np.exp(1j * size * np.pi / 2))),
            "local-band": within(deep, lambda m: through(m, band(0, 2, 20, 40))),
            "local-smearing": within(deep, lambda m: ndimage.gaussian_filter1d(m, 4, axis=0)),
            "local-multiples": within(zone, lambda m: m + 0.35 * size * through(m, delay(0.43))),
            "undershoot": within(zone, lambda m: m + 5 * self.noise(9)),
        }


def field_section(name, whole=False, **keys):
    """240 traces of Sleipner beside its plume, or of Penobscot, at 4 ms; or else the `whole` line."""
    if name == "sleipner":
        return Section(signal.resample_poly(outside("sleipner/1994")[0 if whole else 228 :], 1, 2, axis=1), **keys)
    return Section(outside("field/penobscot")[: None if whole else 240, 150 : 150 + SAMPLES].astype(float), **keys)


def synthetic_section(traces=96, **keys):
    """Folded layers whose strength varies along the line, so that a lateral shift is no mere time shift."""
    shape = (traces + 2 * MARGIN,)
    texture = ndimage.gaussian_filter(np.random.default_rng(3).standard_normal((*shape, SAMPLES)), [2.5, 5])
    return Section(layers(TIME, shape, 4) * (1 + 0.5 * texture / texture.std()), **keys)


def in_delivered_band(pair, baseline):
    """The true change, filtered as the baseline was around its depth."""
    near = plateau(TIME - TIME[np.square(pair.change).sum(axis=0).argmax()], 0.3, 0.1)
    given, used = (np.fft.rfft(survey * near, 2 * SAMPLES) for survey in (pair.earth, baseline))
    power = np.square(np.abs(given)).sum(axis=0)
    return through(pair.change, (used * given.conj()).sum(axis=0) / (power + 1e-4 * power.max()))


def score(pair, result):
    """Percentages, dB and ms, taken below the design window and away from the sides and the end of the record."""
    truth = pair.change if pair.earth is None else in_delivered_band(pair, result.baseline)
    zone = np.zeros(truth.shape, bool)
    zone[..., 4:-4, 155 if pair.keys else 100 : -20] = True
    envelope = np.abs(signal.hilbert(truth))
    close = ndimage.maximum_filter(envelope > 0.05 * envelope.max(), (3, 9, 13)[-truth.ndim :])
    scores = {"alarms": 100 * result.significant[zone & ~close].mean()}
    if truth.any():
        scores["snr"] = tlseis.snr(truth[zone], result.difference[zone])
        scores["kept"] = 100 * (result.difference[zone] @ truth[zone]) / (truth[zone] @ truth[zone])
        scores["found"] = 100 * result.significant[zone & (envelope > envelope.max() / 2)].mean()
    if pair.shifts is not None:
        scores["shift"] = 1e3 * rms((result.total - pair.shifts)[zone])
    return scores


def is_right(pair, scores, control):
    allowed = 0 if pair.shifts is None else max(0.5, 50 * np.abs(pair.shifts).max())
    return (
        scores["alarms"] <= 3
        and abs(scores.get("kept", 100) - 100) <= 15
        and scores.get("found", 100) >= 70
        and scores.get("snr", np.inf) >= control["snr"] - 3
        and scores.get("shift", 0) <= allowed
    )


def outcome(pair, result, control):
    """One of RIGHT, LOUD, SILENT and WOLF. `control` is the score of the pair with no fault."""
    objects = result.verdict != "good"
    if pair.expect == "warn":
        return RIGHT if objects else SILENT
    if is_right(pair, score(pair, result), control):
        return WOLF if objects and pair.expect == "clean" else RIGHT
    return LOUD if objects else SILENT
