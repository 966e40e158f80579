"""Thresholds that were tuned, not derived. They set speed and reach; no proof depends on them."""

# Lattice reduction and search
# Chosen by hand. benches/speed.py and benches/sample_counts.py show their effect.
STRIDE = 32  # bits of weight between roundings, well within a double's 53
LONG_STRIDE = 72  # takes two passes in doubles, which cost less than many or large reductions
WORST_CASE_STRIDE = 2  # a full-scale tone leaves a plan little more margin than that
FINE_WEIGHTS = 12  # tried between the weights for the largest and the least error
OVERSHOOT_BITS = 2  # past either end, since the best weight is only known that well
UNEVEN_BITS = 6  # uneven errors get their own weights, and so a lattice, if that gains more
COSTLY_RANK = 128  # above it, a reduction is not started on a hopeless target
SMALL_SAMPLE_BITS = 2.5  # a class's smaller samples are rarely this far above its amplitude
ENUMERATION_RANK = 100  # above it, enumeration gains next to nothing over rounding
QUICK_NODES, FULL_NODES = 100_000, 3_000_000  # of one enumeration
SQUARED_RADII = (0.45, 0.6, 0.75, 0.88, 1)  # the nodes go to the likeliest candidates first
BALL_SLACK_BITS = 6  # a fitted level of error can add this much to a candidate's evidence
BKZ_BLOCK_SIZE, BKZ_TOURS = 16, 4
FPLLL_SEGMENT = 34  # fpylll is fast on so many rows, and its doubles suffice
FPLLL_WHOLE_RANK = 128  # above it, a whole reduction by fpylll would keep a time limit waiting
UNIT_DESCENT_GAIN = 0.97  # a step towards a unit that keeps more of the mean square is the last
UNALIGNED_SAMPLES = 4  # by then the small subfields, which are the risk, are well covered
DFT_MATRIX_ENTRIES = 2**15  # beyond them, an FFT is as fast
LEAST_COSET_SHARE = 0.2  # fewer samples than this in whole cosets are there by chance
LEAST_COSET_COVERAGE = 0.85  # samples outside whole cosets only check the answer, so few may be
ELIMINATION_WORK = 2**27  # a grid's cells squared, times its classes
FEW_GRID_CLASSES = 10  # their subsets are few enough to cache what each gives
INTERPOLATION_WORK = 2**24  # points squared, times the order; a longer line keeps fewer points
SHIFT_CHOICES = 12  # random shifts that remove a class; the one that loses least is taken
SHIFT_REMOVAL_BITS = 4  # the loss that is counted if a shift also removes a wanted class


# The class step
# From profiles of benches/speed.py and benches/instruments.py:
LEAST_TASK_WORK, MOST_TASK_WORK = 2**21, 2**25  # in targets times their rank squared
RANK_WORTH_A_UNIT = 64  # a smaller lattice is reduced as fast as a unit's tables are made
PATTERNS_WORTH_SHARING = 4  # with more in an order, the samples common to all are tried first
UNIT_SLACK_BITS = 2  # some classes round through a unit with errors this much larger than most
LAST_CLASSES, LAST_CLASSES_SHARE = 200, 0.25  # get congruences from the others' fractional parts
# Chosen by hand, and held to the reach in benches/low_pass.py and benches/sample_counts.py:
RETRIES_AT_ONCE, LONG_RETRIES_AT_ONCE = 16, 4  # classes; one success often frees the others
FAILED_RETRIES = 48  # of the easiest classes in a row, after which a stage skips the rest
HOPELESS_BITS, HOPELESS_MEAN_BITS = 3, 1.5  # lacking per coordinate: in one class, and over all
MOST_UNKNOWN_BINARY, MOST_UNKNOWN_GREY = 0.6, 0.3  # of the spectrum, that bounds can make up for
AMPLE_BITS = 2  # per coordinate: a class that fails with so much to spare may have a faulty sample
# Chosen by hand, and held to `benches.instruments --only suggestions`:
SUGGESTED_SPARE_BITS = 0.75  # per coordinate, since a class's amplitude is only estimated
SUGGESTED_SPARE_SHARE = 0.1  # of the spectrum, beyond what the bounds should need
SUGGESTED_BY_CLASS = 600  # unsolved classes; beyond that, a whole order gets the same advice


# The bounds and the proposals
# Zero-filling overshoots the bounds at this share of the entries, per unknown share of the
# spectrum, if the bounds can fix the signal. Random codes at their limit reach a third.
LEAST_OVERSHOOT = 0.08
# From runs on piecewise-constant images and photographs, as in benches/instruments.py:
ADMM_BOX_WEIGHT = 0.1  # of the bounds' constraint beside the differences'; it sets only the speed
# After so many checks, the small differences must shrink by this over the run's latter half.
ADMM_FIRST_CHECKS, ADMM_PROGRESS = 6, 0.85
NEARLY_SPARSE = 0.05  # of their first sum: photographs stay far above it
NEARLY_KNOWN = 0.05  # with no more of the spectrum unknown, an estimate is quick and near
RESTART_AT, RETRY_VARIATION_AT = 0.6, 0.8  # of the unknown share that an iteration began with


# Filters, bands and plans
# Chosen by hand; benches/near_threshold_filters.py and benches/band.py show their effect. Those
# that fix the masks of plans, or enter the evidence, stay beside their code.
TRIED_BAND_EDGES = 3  # a filter is weaker than that of a narrower band only by luck
BAND_REUSE_SIZE = 2**18  # entries; up to it, a filter that fails costs less than a reduction
COARSER_COLUMN = 16  # times the first columns' error: samples that were added to a band later
AVERAGING_BITS = 12  # of a precision, beyond log2 of the entries' deviation over the mean error
FILTER_SHARE = 0.25  # of the spectrum; with less, no filter of a useful length passes in doubles
SOLID_SHARE = 0.2  # of the spectrum, where a whole window of frequencies is known
WINDOWS_PER_AXIS, LEAST_WINDOW = 16, 16  # a window has at least so many frequencies in all
FILTER_RETRY_GROWTH = 1.02  # of the known frequencies, before failed filters are tried again
FREQUENCIES_PER_TAP = 30  # that stand for the whole spectrum when a filter is designed
STRATUM_BITS = 3  # frequencies whose variances agree to within this are drawn alike
# The sizes of the filter families that are tried in turn, by the number of axes in use.
FILTER_RANKS = {1: (3, 6, 12, 24, 40), 2: (9, 25, 49, 81), 3: (8, 27, 64, 125)}
SAFE_DEVIATION = 0.1  # a filter's output with this standard deviation nearly always rounds
WORST_DEVIATION = 0.22  # one with more is not tried
AMPLE_DEVIATION = 0.07  # if one with so little does not round, no longer filter will help
STANDS_OUT = 30  # a value with this many times the noise's power is its own prior
PRIOR_FACTORS = (1, 2**5, 2**12, 2**22)  # halftones and tones hide more than they show
PRIOR_CHANGE = 2  # of the variance, that makes another prior worth trying
FILTERS_PER_ROUND = 3  # from one reduced basis
FILTER_ROUNDS = 24  # reductions under one prior
REPEAT_BITS = 4  # a filter that gains no more at a frequency repeats what is known
SETTLED_VARIANCE = 1e-9  # a lower one is hardly worth lowering
RANDOM_GAP = 0.26  # gaps to the nearest integer have a deviation of 0.289 if they mean nothing
GAP_CELL = 256  # entries, over which that deviation is measured
CERTAIN_GAP = 0.4  # where errors pass a half, some also fall between this and a half
MOVABLE_GAP = 0.2  # an entry that is nearer to its integer is not moved
WHITE_SHARE = 0.05  # of the error, assumed so that no frequency is trusted without limit
ROUNDING_PASSES = 8  # that move wrongly rounded entries
SPECTRUM_CELL = 32  # frequencies, at least, over which the power is averaged
SPECTRUM_CELLS = 256  # at most
ABOVE_NOISE = 4  # a cell with this many times the noise's power shows the signal


# Deblurring
# Chosen by hand; benches/blur.py and benches/near_threshold_blurs.py show their effect:
SMALL_MATRIX = 2**17  # weights: the whole matrix is then quicker than its structure
SUMMED_TAPS = 256  # beyond them an FFT is faster
QR_WINDOW, LONG_QR_WINDOW = 96, 384  # at least; zeros on the unit circle need the longer
LLL_TAIL, LONGEST_LLL_TAIL = 64, 192  # coordinates that LLL changes
DENSE_SIZE, DENSE_INSEPARABLE = 200, 640  # entries that are taken as one dense axis
HOPELESS_ERROR = 1  # at a typical coordinate; beyond it, other signals fit everywhere
BLUR_DEVIATIONS = 4  # of the largest error, that no coordinate's exceeds by chance
UNEVENNESS = 1.5  # of the errors' deviation: in the brightest parts, against the whole image
NEAR_BEST_TAIL = 1.05  # times the best 1-norm of a dual row, at which a shorter tail will do
NEWTON_STEPS = 50  # towards the bounds, within a null space
NULL_SPACE_CHECKS = 100  # of Douglas-Rachford's estimate there
# From the errors of OpenCV's and SciPy's sums in float32, on photographs with a faint checkerboard:
SMOOTH_SHARE = 1 / 64  # of their size: entries that differ by less have like errors
SEPARABLE_SUMS = 2.2  # times the most that one rounding moves an entry, in the root mean square
BIASED_SHARE = 1 / 64  # of the variance beyond that, which may lie in one wave
# Chosen by hand. They only decide on warnings, and on the cause that a refusal names:
CLEAN_GAP = 0.2  # a root mean square distance from the nearest integers
FAULT_REACH = 96  # entries, beyond which a local fault no longer shows
JPEG_CONTRAST = 1.25  # of the bends at the blocks' borders, against those within them
FAR_ABOVE_ERROR = 4  # times the stated error: a level or a step that it does not explain
CLIPPING_PILE = 4  # times as many entries at the extreme as just inside it
EDGE_BITS = 40  # of surprise, with which a fit confirms the mode
CLOSE_NATS = 5  # by which the likelier of two signals must win
FEW_LEVELS = 8  # a code of 0 and 255 has a common factor for a plain reason
PEAK_NATS = 9  # of power at the dips of a kernel's gain, beyond what noise would have


# Samples and their files
# Values at k and -k are not conjugates if they differ by this share of the largest value, and by
# this many units in its last place. Chosen by hand, far above the rounding of an FFT in singles.
CONJUGATE_MISMATCH, CONJUGATE_MISMATCH_ULPS = 1e-4, 256
# Rounding may leave this many units in the last place of a filtered array outside its mask, in the
# 2-norm. A fast transform leaves about one; the plain sums of multiprecision code leave more.
LEAK_ULPS, MULTIPRECISION_LEAK_ULPS = 64, 2**14


# The paper's algorithms. All were chosen by hand.
LLL_GAP_PER_DIMENSION = 1.015  # how much shorter than its rivals LLL needs the target to be
GUESS_ERROR_MARGIN = 3  # on a guess error that is inferred from a few samples
GUESS_ERROR_GROWTH = 4  # of the assumed guess error after a failure; it is squared each time
BETA1_MARGIN = 1024  # over equation (4.3), for LLL's approximation factor
BETA2_NOISE_BITS = 3  # the samples' error may be this much above or below what is likely
BETA2_STEP_BITS = 16  # from one shared reduction to the next
SIGNAL_SIZE_MARGIN = 16  # on a signal's estimated 1-norm; `recover` ends with the strict test
EMBEDDING_LOG2_RIVALS = -28  # an answer with more expected rivals is refused
