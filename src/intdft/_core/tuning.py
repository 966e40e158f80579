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
LATTICES_WORTH_FORKING = 25  # they take several times as long as a fork
RANK_WORTH_A_UNIT = 64  # a smaller lattice is reduced as fast as a unit's tables are made
PATTERNS_WORTH_SHARING = 4  # with more in an order, the samples common to all are tried first
UNIT_SLACK_BITS = 2  # some classes round through a unit with errors this much larger than most
LAST_CLASSES, LAST_CLASSES_SHARE = 200, 0.25  # get congruences from the others' fractional parts
# Chosen by hand, and held to the reach in benches/low_pass.py and benches/sample_counts.py:
RETRIES_AT_ONCE, LONG_RETRIES_AT_ONCE = 16, 4  # classes; one success often frees the others
FAILED_RETRIES = 48  # of the easiest classes in a row, after which a stage skips the rest
HOPELESS_BITS, HOPELESS_MEAN_BITS = 3, 1.5  # lacking per coordinate: in one class, and over all
MOST_UNKNOWN_BINARY, MOST_UNKNOWN_GREY = 0.6, 0.3  # of the spectrum, that bounds can make up for
FAINT_DETAIL = 0.08  # of the mean's distance from a bound: such a signal seldom touches it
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
NEARLY_KNOWN = 0.05  # with no more of the spectrum unknown, an estimate is quick and near
RESTART_AT, RETRY_VARIATION_AT = 0.6, 0.8  # of the unknown share that an iteration began with


# Filters, bands and plans


# Deblurring


# Samples and their files

# What a forked worker adds to its cache at first. It ends with the call, so bases that are used
# once only cost memory: 72 MB a worker on a random 101 x 101 mask, against 322 MB without this.
FORK_CACHE_BYTES = 2**24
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
