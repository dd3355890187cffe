"""The signs of where a source is, and of its track in the IQ plane before any filter.

A thing on a spring comes back to where it was. A body has many parts, and none quite does.
"""

import numpy as np

from cabinwatch.detection.compiled import Complex, Real, kernel

PLACE = {
    "cells": "How many cells it fills",
    "precursor": "Its power in the nearest cell, over its peak: no echo precedes the direct one",
    "pattern_change": "How its pattern over the cells differs between the halves of the window",
    "distortion": "The other slow motion in its cells, over its own",
    "fast_nearby": "All the fast power in its cells, over its own power",
    "over_echo": "Its power over the static echo of its cells",
    "tremble_mm": "How far that static echo would have to move, to make it",
    "only_trembles": "How well such a tremble explains it",
    "drift": "Its unfiltered power over its power in the band",
    "drift_nearby": "The same for all that moves in its cells",
    "trend": "The share of the unfiltered track that is a straight line in time",
    "steps": "The kurtosis of that track's change in a second",
    "roundness": "The power of that track across its main axis, over that along it",
    "bend": "How well a parabola explains what is across: an echo turns on a circle",
    "swing_mm": "The size of the motion that would bend it so",
    "track_skew": "The skew of that track less its trend: gasps all go one way from rest",
    "track_kurtosis": "Its kurtosis: what is blown about has 3",
    "speed_skew": "Breathing in is quicker than breathing out, and noise is the same backwards",
}


@kernel
def _power(value: complex) -> float:
    return value.real**2 + value.imag**2


@kernel
def _track_signs(track: Complex, rad_per_mm: float, second: int) -> tuple[float, ...]:
    """`track` has no mean."""
    count = len(track)
    along = across = third = fourth = bend = slope = spread = step = step_squared = 0.0
    for t in range(count):
        x, y, time = track[t].real, track[t].imag, t - (count - 1) / 2
        along, across = along + x * x / count, across + y * y / count
        third, fourth = third + x * y / count, fourth + x**4 / count
        bend += x * x * y / count
        slope, spread = slope + x * time / count, spread + time * time / count
        change = _power(track[t] - track[max(t - second, 0)])
        step, step_squared = step + change / count, step_squared + change * change / count
    across -= third**2 / along
    curvature = bend / (fourth - along**2)
    return (
        along,
        slope**2 / (spread * along),
        np.log(step_squared / step**2),
        np.log(max(across / along, 0.0) + 1e-4),
        np.log(min(curvature * bend / abs(across), 1.0) + 0.01),
        np.log(2 * abs(curvature) * np.sqrt(along) / rad_per_mm + 1e-3),
    )


@kernel
def _shape_signs(track: Complex, lag: int) -> tuple[float, float, float]:
    """Of the real part of `track`, which has no mean. Speed is its change in `lag` samples."""
    count = len(track)
    slope = spread = 0.0
    for t in range(count):
        time = t - (count - 1) / 2
        slope, spread = slope + track[t].real * time, spread + time * time
    slope /= spread
    second = third = fourth = speed_second = speed_third = 0.0
    for t in range(count):
        x = track[t].real - slope * (t - (count - 1) / 2)
        second, third, fourth = second + x * x / count, third + x**3 / count, fourth + x**4 / count
        speed = track[t].real - track[t - lag].real - slope * lag if t >= lag else 0.0
        speed_second, speed_third = speed_second + speed**2 / count, speed_third + speed**3 / count
    return (
        np.sqrt(abs(third) / second**1.5),
        np.log(fourth / second**2 - 0.9),
        np.sqrt(abs(speed_third) / speed_second**1.5),
    )


@kernel
def place_signs(
    wave: Real,
    weights: Complex,
    slow: Complex,
    cells: Complex,
    first: int,
    fast_power: Real,
    rad_per_mm: float,
    second: int,
) -> tuple[tuple[float, ...], Real, Real]:
    """The signs; the source's power in every cell; and its waveform with nothing blanked.

    The zone's cells begin at `first`, and `second` is a number of samples.
    """
    count, zone = len(wave), len(weights)
    halves = np.zeros((2, slow.shape[1]), np.complex128)
    echo, slow_power, all_power = np.zeros(zone, np.complex128), np.zeros(zone), np.zeros(zone)
    unblanked, track = np.zeros(count), np.zeros(count, np.complex128)
    power = np.mean(wave**2)
    for t in range(count):
        half, share = halves[2 * t // count], wave[t] / (np.sqrt(power) * count)
        for c in range(len(half)):
            half[c] += complex(share * slow[t, c].real, share * slow[t, c].imag)
        for c in range(zone):
            x, moved = slow[t, first + c], cells[t, first + c] - cells[0, first + c]
            unblanked[t] += x.real * weights[c].real - x.imag * weights[c].imag
            track[t] += moved * weights[c]
            echo[c] += moved
            slow_power[c] += _power(x)
            all_power[c] += _power(moved)
    pattern = halves[0] + halves[1]
    footprint = pattern.real**2 + pattern.imag**2
    own = own_squared = shared = early = late = slow_near = all_near = fast_near = echo_near = 0.0
    peak = 0
    for c in range(zone):
        mine, a, b = footprint[first + c], halves[0, first + c], halves[1, first + c]
        peak = c if mine > footprint[first + peak] else peak
        own, own_squared = own + mine, own_squared + mine * mine
        shared, early, late = shared + (a * b.conjugate()).real, early + _power(a), late + _power(b)
        slow_near += mine * slow_power[c] / count
        all_near += mine * (all_power[c] / count - _power(echo[c] / count))
        fast_near += mine * fast_power[c]
        echo[c] = echo[c] / count + cells[0, first + c]
        echo_near += mine * _power(echo[c])
    turned = echo_power = 0.0
    for c in range(max(peak - 1, 0), min(peak + 2, zone)):
        turned += (echo[c].conjugate() * pattern[first + c]).imag
        echo_power += _power(echo[c])
    track -= track.mean()
    along, trend, steps, roundness, bend, swing_mm = _track_signs(track, rad_per_mm, second)
    track_skew, track_kurtosis, speed_skew = _shape_signs(track, second // 4)
    signs = (
        np.log(own**2 / own_squared),
        np.log(footprint[first] / footprint[first + peak] + 1e-4),
        np.log(1.002 - shared / np.sqrt(early * late)),
        np.log(max(slow_near / own_squared - 1, 0.0) + 0.01),
        np.log(fast_near / own_squared),
        np.log(own_squared / echo_near),
        np.log(abs(turned) / echo_power / rad_per_mm + 1e-4),
        turned**2 / (echo_power * own),
        np.log(along / np.mean(unblanked**2)),
        np.log(abs(all_near) / slow_near),
        trend,
        steps,
        roundness,
        bend,
        swing_mm,
        track_skew,
        track_kurtosis,
        speed_skew,
    )
    return signs, footprint, unblanked
