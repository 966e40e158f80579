"""A user's program that follows the manual. CI holds it to `mypy --strict`, and runs it."""

from concurrent.futures import ThreadPoolExecutor
from typing import assert_never

import numpy as np

import intdft

image = np.random.default_rng(0).integers(0, 256, (30, 20))
bounds = (image.min(), np.int64(255))
plan = intdft.plan((np.int64(30), np.int64(20)), bounds=bounds, precision="double")
samples = intdft.Samples.from_spectrum(np.fft.fft2(image), plan.mask)
with ThreadPoolExecutor() as pool:
    result = intdft.recover(samples, bounds=bounds, executor=pool, progress=lambda a, b: a / b)
assert np.array_equal(result.signal, image)
assert intdft.forecast(plan, bounds=(np.uint8(0), np.uint8(255))).recoverable

fewest = intdft.Plan(image.shape, intdft.minimal_frequencies(np.array(image.shape)), 20)
try:
    intdft.recover(intdft.sample(image, fewest), workers=np.int64(1), time_limit=np.float32(60))
except intdft.RecoveryError as error:
    match error.reason:
        case "insufficient" | "ambiguous" | "inconsistent":
            print(len(error.suggested), [record.order for record in error.failed])
        case "bounds" | "limit" | "timeout":
            raise
        case _:
            assert_never(error.reason)

assert intdft.deblur(image / 2, [[0.5]], mode="wrap", bounds=bounds).signal.shape == (30, 20)
assert len(intdft.band_plan(image.shape, bounds=bounds)) < image.size

intdft.plots.recovery(samples, result, original=image).savefig("recovery.png")
intdft.plots.evidence(result).figure.savefig("evidence.png")
