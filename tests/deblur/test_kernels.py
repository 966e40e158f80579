"""`deblur`, on what SciPy, scikit-image and OpenCV really return."""

import functools
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import skimage.data
import skimage.filters
from PIL import Image
from scipy import ndimage
from scipy.signal import firwin, lfilter
from support import qr_code

import intdft
from benches.blur import blurred, gaussian
from benches.near_threshold_blurs import MODES, convolved

PHOTO = skimage.data.camera()[90:218, 180:310]
DOUBLES, SINGLES = PHOTO.astype(np.float64), PHOTO.astype(np.float32)
SOFT = ndimage.gaussian_filter(DOUBLES, 1.2)
CHECKS = np.indices(PHOTO.shape).sum(axis=0) % 2


def assert_exact(signal, image, kernel, **options):
    result = intdft.deblur(image, kernel, **options)
    np.testing.assert_array_equal(result.signal, signal)
    assert result.evidence >= 20
    return result


def refusal(reason, match, image, kernel, **options):
    with pytest.raises(intdft.RecoveryError, match=match) as caught:
        intdft.deblur(image, kernel, **options)
    assert caught.value.reason == reason
    assert caught.value.estimate.shape == np.shape(image)
    return caught.value


@pytest.mark.parametrize(("sigma", "scale"), [(1.4, None), (1.0, 257)])
@pytest.mark.parametrize(("mode", "cut"), [("reflect", 0), ("wrap", 1), ("wrap", 0)])
def test_photographs(sigma, scale, mode, cut):
    signal = PHOTO[cut:, cut:]
    result = assert_exact(signal, *blurred(signal, sigma, scale, mode), mode=mode)
    assert result.proved or mode == "wrap"


@pytest.mark.parametrize(("sigma", "scale"), [(1.1, 255), (1.5, 65535)])
@pytest.mark.parametrize("mode", ["reflect", "wrap"])
@pytest.mark.parametrize("version", [10, 22])
def test_codes(sigma, scale, mode, version):
    assert_exact(qr_code(version), *blurred(qr_code(version), sigma, scale, mode), mode=mode)


@pytest.mark.parametrize(("mode", "sigma"), [("reflect", 1.4), ("wrap", 1.4), ("mirror", 1.3)])
def test_scipy_in_singles(mode, sigma):
    image = ndimage.gaussian_filter(SINGLES, sigma, mode=mode)
    assert_exact(PHOTO, image, gaussian(sigma), mode=mode)


def test_scipy_truncates_integer_outputs():
    kernel = 257 * gaussian(0.9)
    assert_exact(PHOTO, ndimage.convolve(DOUBLES, kernel, np.uint16), kernel)
    assert_exact(DOUBLES - 99, ndimage.convolve(DOUBLES - 99, kernel, np.int32), kernel)
    twice = ndimage.gaussian_filter(PHOTO * np.uint16(257), 0.9)
    assert_exact(PHOTO, twice + 1.0, kernel, error=1)


def test_scikit_image():
    image = skimage.filters.gaussian(PHOTO, 1.5, mode="reflect")
    result = assert_exact(PHOTO, image, gaussian(1.5) / 255)
    assert repr(result).endswith(f"to {PHOTO.max()}, proved unique)")
    default = skimage.filters.gaussian(PHOTO, 1.2)
    refusal("inconsistent", 'mode="nearest"', default, gaussian(1.2) / 255)


def test_opencv():
    cv2 = pytest.importorskip("cv2")
    taps = cv2.getGaussianKernel(9, 1.1)
    kernel = taps @ taps.T
    for source in (SINGLES, DOUBLES):
        assert_exact(PHOTO, cv2.GaussianBlur(source, (9, 9), 1.1), kernel, mode="mirror")
        assert_exact(PHOTO, cv2.filter2D(source, -1, kernel), kernel, mode="mirror")
    wide = cv2.getGaussianKernel(13, 1.4)
    image = cv2.GaussianBlur(SINGLES, (0, 0), 1.4, borderType=cv2.BORDER_REFLECT)
    assert_exact(PHOTO, image, wide @ wide.T)
    refusal(
        "insufficient", "own steps", cv2.GaussianBlur(PHOTO, (9, 9), 1.1), kernel, mode="mirror"
    )
    binomial = np.outer([1, 2, 1], [1, 2, 1]) / 16
    refusal("ambiguous", "erases", cv2.GaussianBlur(SINGLES, (3, 3), 0), binomial, mode="mirror")


@pytest.mark.parametrize(
    ("shape", "counts"),
    [
        ((40, 31), (4, 3)),
        ((5, 6), (8, 11)),
        ((101,), (6,)),
        ((7, 8, 9), (2, 3, 2)),
        ((1, 9), (3, 3)),
    ],
)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", ["symmetric", "any", "causal", "separable"])
def test_any_kernel_and_any_edges(shape, counts, mode, kind):
    rng = np.random.default_rng(0)
    signal, kernel = rng.integers(-(2**15), 2**15, shape), rng.random(counts)
    centre = tuple(count // 2 for count in counts)
    if kind == "symmetric":
        for axis in range(len(shape)):
            kernel = kernel + np.flip(kernel, axis)
    elif kind == "separable":
        kernel = functools.reduce(
            np.multiply.outer, [rng.random(n) + 2 * (np.arange(n) == n // 2) for n in counts]
        )
    else:  # a peak at its origin keeps the matrix invertible
        kernel[: centre[0]] *= kind != "causal"
        kernel[centre] += kernel.sum() / 2
    image = convolved(signal, kernel, mode)
    try:
        assert_exact(signal, image, kernel, mode=mode)
    except intdft.RecoveryError:
        units = np.identity(signal.size).reshape(-1, *shape)
        assert np.linalg.cond([convolved(unit, kernel, mode).ravel() for unit in units]) > 1e11


@pytest.mark.parametrize(
    ("signal", "sigma", "dtype"),
    [
        (np.rint(2**31 * np.sin(np.arange(10007) / 50)), 1.4, np.float64),
        (np.arange(1009) % 256, 1.9, np.float32),
        (np.full((30, 30), 255), 1.3, np.float32),
        (np.zeros((30, 30)), 1.4, np.float32),
        (PHOTO[:, :128].reshape(16, 32, 32), 1.2, np.float32),
        (np.array([7]), 1.0, np.float16),
    ],
    ids=["sine", "ramps", "constant", "zero", "volume", "one"],
)
def test_signals_and_volumes(signal, sigma, dtype):
    image = ndimage.gaussian_filter(signal.astype(float), sigma).astype(dtype)
    assert_exact(signal, image, gaussian(sigma, signal.ndim))


def test_colours_are_a_batch():
    colours, calls = np.moveaxis(skimage.data.astronaut()[:60, :50], -1, 0), []
    image, kernel = ndimage.gaussian_filter(np.float32(colours), (0, 1.3, 1.3)), gaussian(1.3)
    with ThreadPoolExecutor(2) as executor:
        assert_exact(colours, image, kernel, executor=executor, progress=lambda *c: calls.append(c))
    assert calls == [(3000, 9000), (6000, 9000), (9000, 9000)]
    refusal("inconsistent", "move it to the front", np.moveaxis(image, 0, -1), gaussian(0.7))


@pytest.mark.parametrize("mode", ["reflect", "wrap"])
@pytest.mark.parametrize(("sigma", "scale"), [(1.4, None), (1.0, 257)])
def test_signals_that_break_the_prior(mode, sigma, scale):
    salt = np.where(np.random.default_rng(0).random(PHOTO.shape) < 0.05, 255, PHOTO)
    halftone = 255 * np.array(Image.fromarray(PHOTO).convert("1"))
    for signal in (salt, halftone, 254 * CHECKS, 255 * CHECKS, PHOTO + 2 * CHECKS - 1):
        try:
            assert_exact(signal, *blurred(signal, sigma, scale, mode), mode=mode)
        except intdft.RecoveryError:
            assert mode == "wrap"


def test_a_hidden_checkerboard_is_ambiguous_unless_the_bounds_exclude_it():
    flat = np.full((64, 64), 9)
    image, kernel = blurred(flat, 1.0, 257, "wrap")
    refusal("ambiguous", "differ in 4096 entries", image, kernel, mode="wrap")
    assert_exact(flat, image, kernel, mode="wrap", bounds=(0, 9))
    refusal("ambiguous", "checkerboard", *blurred(CHECKS, 1.4, None, "wrap"), mode="wrap")


def test_a_hidden_slanted_wave_is_ambiguous():
    kernel = np.random.default_rng(0).random((3, 3))
    wave = np.array([1, -1, 0])[np.indices((30, 30)).sum(axis=0) % 3]
    phases = np.indices((3, 3)).sum(axis=0) % 3
    for phase in range(3):
        kernel[phases == phase] *= (300 + phase / 5) / kernel[phases == phase].sum()
    image = np.rint(ndimage.convolve(wave + 5.0, kernel, mode="wrap")).astype(int)
    assert np.ptp(image) == 0
    refusal("ambiguous", "Two signals", image, kernel, mode="wrap")


def jpeg(image):
    stream = io.BytesIO()
    Image.fromarray(np.uint8(np.rint(image))).save(stream, "JPEG")
    return np.array(Image.open(stream))


@pytest.mark.parametrize(
    ("reason", "match", "image", "sigma"),
    [
        ("insufficient", "too much blur", ndimage.gaussian_filter(SINGLES, 3), 3),
        ("insufficient", "JPEG", jpeg(SOFT), 1.2),
        ("inconsistent", "JPEG", np.float32(jpeg(SOFT)), 1.2),
        ("inconsistent", "kernel", np.float32(SOFT), 1.15),
        ("inconsistent", "clipped at 190", np.float32(SOFT.clip(0, 190)), 1.2),
        ("inconsistent", "sensor noise", np.random.default_rng(0).normal(SOFT), 1.2),
        ("inconsistent", "error=0.00195", np.rint(SOFT * 256) / 256, 1.2),
        ("inconsistent", "edges", ndimage.gaussian_filter(SINGLES, 1.2, mode="mirror"), 1.2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(reason, match, image, sigma):
    refusal(reason, match, image, gaussian(sigma))


def test_bounds_evidence_and_time():
    image, kernel = blurred(PHOTO, 1.0, 257, "reflect")
    error = refusal("bounds", "outside bounds", image, kernel, bounds=(0, 200))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(error)).estimate, PHOTO)
    refusal("insufficient", "blur", *blurred(PHOTO, 1.16, 257, "reflect"), min_evidence=900)
    error = refusal("timeout", "time limit", image, kernel, time_limit=0)
    assert np.std(error.estimate - PHOTO) < 1


def test_exact_sums():
    kernel = np.outer([1, 3, 1], [1, 3, 1])
    assert assert_exact(PHOTO, ndimage.convolve(np.int64(PHOTO), kernel), kernel, error=0).proved


@pytest.mark.parametrize(
    ("match", "image", "kernel", "options"),
    [
        ("does not determine", SOFT, [[1]], {"mode": "valid"}),
        ("pad with zeros", SOFT, [[1]], {"mode": "same"}),
        ("at least as large", [1, 2], [1, 2, 3], {"mode": "full"}),
        ("shape=5", [1, 2], [1], {"shape": 5}),
        ("has 2 axes", [1, 2], [[1]], {}),
        ("kernel is zero", SOFT, [0], {}),
        ("finite", [1, np.nan], [1], {}),
        ("finite", [1, 2], [np.inf], {}),
        ("real numbers", [1j], [1], {}),
        ("an entry", [], [1], {}),
        ("error=-1", SOFT, [1], {"error": -1}),
        ("min_evidence", SOFT, [1], {"min_evidence": "a"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(match, image, kernel, options):
    with pytest.raises(intdft.InputError, match=match):
        intdft.deblur(image, kernel, **options)


@pytest.mark.parametrize("store", [np.trunc, np.rint])
@pytest.mark.parametrize("amplitude", range(1, 8))
def test_stripes_that_were_cut_do_not_pass_for_others_that_were_rounded(amplitude, store):
    half = [0.159, 1.8956, 13.0259, 51.6076, 117.8845]
    kernel, signal = (
        np.array([*half, 155.2521, *half[::-1]]),
        10 + amplitude * (-1) ** np.arange(85),
    )
    image = store(np.convolve(np.pad(signal, 5, "reflect"), kernel, "valid")).astype(np.int64)
    with pytest.raises(intdft.RecoveryError, match="signal") as caught:
        intdft.deblur(image, kernel, mode="mirror")
    assert caught.value.reason == "ambiguous"


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
def test_a_checkerboard_with_a_seam_does_not_pass_for_the_seam_alone(axes):
    taps = 0.29216823 ** (np.arange(-5, 6) ** 2)
    kernel = 20.99175796 * np.einsum("i,j,k", taps, taps, taps) / taps.sum() ** 3
    signal = (10 + (-1) ** np.indices((4, 5, 8)).sum(axis=0)).transpose(axes)
    image = np.rint(ndimage.convolve(signal.astype(float), kernel, mode="wrap")).astype(np.int64)
    refusal("ambiguous", "Two signals", image, kernel, mode="wrap")


def test_a_checkerboard_does_not_pass_for_one_of_another_amplitude_between_its_seams():
    taps = (86.04839 / 128.28056) ** (np.arange(-5, 6) ** 2)
    kernel = 1009.240015 * np.outer(taps, taps) / taps.sum() ** 2
    signal = 135 + 127 * (-1) ** np.indices((31, 28)).sum(axis=0)
    image = ndimage.convolve(signal.astype(float), kernel, mode="wrap").astype(np.int64)
    refusal("insufficient", "evidence", image, kernel, mode="wrap")


@pytest.mark.parametrize("mode", ["nearest", "constant", "reflect"])
@pytest.mark.parametrize("shape", [(128, 130), (17, 31), (57, 64), (1, 120), (3, 3)])
def test_photographs_are_proved(mode, shape):
    signal = PHOTO[: shape[0], : shape[1]]
    singles = ndimage.gaussian_filter(np.float32(signal), 1.4, mode=mode)
    assert assert_exact(signal, singles, gaussian(1.4), mode=mode).proved
    assert assert_exact(signal, *blurred(signal, 1.0, 257, mode), mode=mode).proved


@pytest.mark.parametrize("mode", ["nearest", "constant", "reflect"])
@pytest.mark.parametrize("version", [1, 3, 10, 22])
def test_codes_are_proved(mode, version):
    code = qr_code(version)
    assert assert_exact(code, *blurred(code, 1.0, 255, mode), mode=mode).proved


def test_long_sounds():
    sound, taps = np.random.default_rng(0).integers(-(2**15), 2**15, 30_000), firwin(101, 0.5)
    assert_exact(sound, np.float32(np.convolve(sound, taps)), taps, mode="full")
    for factor in 0.97, 1:
        image = np.float32(lfilter([1, -factor], 1.0, sound * 1.0))
        assert_exact(sound, image, [0, 1, -factor], mode="constant")
    means = ndimage.uniform_filter1d(sound[:9997] * 1.0, 7, mode="nearest")
    assert assert_exact(sound[:9997], means, np.ones(7) / 7, mode="nearest").proved


@pytest.mark.parametrize("mode", ["constant", "full", "nearest"])
def test_a_disc_and_a_streak(mode):
    disc = np.hypot(*np.indices((7, 7)) - 3) <= 3
    for kernel in disc / disc.sum(), np.diag([1, 2, 3, 5, 3, 2, 1.1]) / 17:
        assert assert_exact(PHOTO, convolved(PHOTO, kernel, mode), kernel, mode=mode).proved


def test_weights_that_scipy_drops_and_means_with_one_decimal():
    kernel = functools.reduce(np.outer, [np.exp(-(np.arange(-12, 13) ** 2) / 2)] * 2) / 1600
    assert_exact(PHOTO, ndimage.convolve(DOUBLES, kernel), kernel)
    counts = np.random.default_rng(0).poisson(20, 120)
    means = ndimage.uniform_filter1d(counts * 1.0, 7).round(1)
    assert assert_exact(counts, means, np.ones(7) / 7, error=0.05).proved


@pytest.mark.parametrize("mode", ["mirror", "wrap", "reflect", "nearest"])
def test_tight_bounds_restore_what_a_kernel_erases(mode):
    code = np.random.default_rng(0).integers(0, 2, (48, 48))
    for kernel in np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256, np.ones((3, 3)) / 9:
        image = convolved(code, kernel, mode)
        assert assert_exact(code, image, kernel, mode=mode, bounds=(0, 1)).proved
    photo, laplacian = PHOTO.astype(int), np.array([[0, 1, 0], [1, -4, 1], [0, 1, 0]])
    photo[0, :2] = 0, 255
    if mode != "nearest":
        image = convolved(photo, laplacian, mode)
        assert assert_exact(photo, image, laplacian, mode=mode, bounds=(0, 255)).proved
        refusal("ambiguous", "Two signals", image, laplacian, mode=mode, bounds=(0, 256))


def test_a_streak_that_cannot_tell_the_corners_apart():
    dots = (np.random.default_rng(3).random((11, 11)) < 0.15).astype(int)
    dots[:2, -2:] = dots[-2:, :2] = 0
    with pytest.warns(UserWarning, match="each of them has a negative entry"):
        result = intdft.deblur(convolved(dots, np.eye(3), "reflect"), np.eye(3))
    assert np.array_equal(result.signal, dots)
    assert not result.proved
    assert np.isnan(result.evidence)
    refusal("ambiguous", "Two signals", convolved(dots + 1, np.eye(3), "reflect"), np.eye(3))


def test_a_job_past_the_limit_is_refused_before_any_work():
    kernel = np.hypot(*np.indices((31, 31)) - 15) <= 15
    with pytest.raises(intdft.RecoveryError, match="limit") as caught:
        intdft.deblur(np.zeros((1024, 1024)), kernel, mode="constant", time_limit=0)
    assert caught.value.reason == "limit"


def test_progress_within_one_image():
    calls = []
    assert_exact(PHOTO, np.float32(SOFT), gaussian(1.2), progress=lambda *c: calls.append(c))
    assert len(calls) > 1
    assert calls == sorted(calls)
    assert calls[-1] == (PHOTO.size, PHOTO.size)


def test_no_evidence_at_all_is_warned_of():
    with pytest.warns(UserWarning, match="any signal that fits"):
        assert_exact(PHOTO, SOFT, gaussian(1.2), min_evidence=0)
