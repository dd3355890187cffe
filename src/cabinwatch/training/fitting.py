"""Fits a network to examples. Only this needs a learning library."""

import warnings
from collections.abc import Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from cabinwatch.detection.network import Layer, Parameters, Sign
from cabinwatch.training.examples import Examples

# Noise on the signs, in deviations, keeps the judge from leaning on fine detail of our own model.
_JITTER = 0.08
_BATCH = 512
_LEARNING_RATES = (3e-3,) * 12 + (1.5e-3,) * 12 + (7e-4,) * 10 + (3e-4,) * 6 + (1e-4,) * 4
# Weight decay takes an unused weight towards the denormal numbers, on which a CPU is very slow.
_NEGLIGIBLE = 1e-5


def fit(
    examples: Examples, names: Sequence[str], *, hidden: tuple[int, ...], seed: int
) -> Parameters:
    signs, labels = np.array(examples.signs), np.array(examples.labels)
    low, high = np.nanpercentile(np.where(np.isfinite(signs), signs, np.nan), [0.02, 99.98], axis=0)
    signs = np.fmin(np.fmax(signs, low.astype(np.float32)), high.astype(np.float32))
    mean, spread = signs.mean(axis=0, dtype=float), signs.std(axis=0, dtype=float) + 1e-6
    scaled = ((signs - mean) / spread).astype(np.float32)
    rng = np.random.default_rng(seed)
    # Each `fit` is one pass over the examples, from the weights that the last one left.
    model = MLPClassifier(hidden, alpha=0.01, max_iter=1, warm_start=True, shuffle=False)
    model.set_params(batch_size=min(_BATCH, len(labels)), random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate in _LEARNING_RATES:
            order = rng.permutation(len(labels))
            jittered = scaled[order] + _JITTER * rng.standard_normal(scaled.shape, np.float32)
            model.set_params(learning_rate_init=rate).fit(jittered, labels[order])
            for layer in (*model.coefs_, *model.intercepts_):
                layer[abs(layer) < _NEGLIGIBLE] = 0
    weights = [layer.astype(float) for layer in model.coefs_]
    biases = [layer.astype(float) for layer in model.intercepts_]
    # The scaling goes into the first layer, so that the network takes the signs as they are.
    weights[0] /= spread[:, None]
    biases[0] -= mean @ weights[0]
    if len(biases[-1]) == 1:  # Of two classes, the library scores only the second.
        weights[-1], biases[-1] = np.c_[0 * weights[-1], weights[-1]], np.r_[0, biases[-1]]
    return Parameters(
        signs=[Sign(*sign) for sign in zip(names, _rounded(low), _rounded(high), strict=True)],
        layers=[
            Layer([_rounded(row) for row in layer], _rounded(bias))
            for layer, bias in zip(weights, biases, strict=True)
        ],
    )


def _rounded(values: np.ndarray) -> list[float]:
    return [float(f"{value:.5g}") + 0.0 for value in values]  # The sum turns -0.0 into 0.0.
