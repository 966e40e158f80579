# How much evidence an answer needs. The `EvidenceMeter` measures it.

cdef double MOST_BITS = 1000  # evidence beyond it would underflow, and pass for a proof


def share_bits(classes, required=REQUIRED_BITS):
    """Return the evidence at which each of so many classes takes an even share of half the risk."""
    return required + 1 + math.log2(classes)


cdef class RiskBudget:
    """Keeps the chances of being wrong, summed over a call, within the required evidence.

    Every class is promised its share. The rest, and whatever a class leaves of its share, is a
    reserve for the few that nothing can bring up to theirs.
    """

    cdef double share, reserve, spent, structural
    cdef Py_ssize_t certain  # counted apart, so that no sum depends on when they came

    def __init__(self, classes, double required):
        self.share = exp2(-share_bits(classes, required))
        self.reserve = exp2(-(required + 1)) * (1 - 1e-9)
        self.spent, self.structural = 0, INFINITY

    @property
    def risk(self):
        """The sum of the accepted answers' chances, or the worst by structure if that is more."""
        return max(self.spent, exp2(-self.structural))

    def accept_certain(self, Py_ssize_t count):
        """Add the shares of classes that need no evidence to the reserve."""
        self.certain += count

    def accept(self, const double[:] evidence, const double[:] structural, *, bint last_resort):
        """Return which answers are accepted, and charge for them."""
        result = np.zeros(evidence.shape[0], bool)
        cdef uint8_t[::1] accepted = result
        cdef Py_ssize_t place
        for place in range(evidence.shape[0]):
            accepted[place] = self.charge(evidence[place], structural[place], 0)
        for place in np.argsort(np.negative(evidence)) if last_resort else ():
            if not accepted[place]:
                accepted[place] = self.charge(
                    evidence[place], structural[place], self.reserve + self.certain * self.share
                )
        return result

    cdef bint charge(self, double evidence, double structural, double extra) noexcept:
        """Take an answer's risk from its share and so much more, if that is enough."""
        cdef double risk = 1  # also for evidence that is no number
        if evidence > 0:
            risk = 0 if evidence == INFINITY else exp2(-min(evidence, MOST_BITS))
        if risk > self.share + extra:
            return False
        self.reserve, self.spent = self.reserve + (self.share - risk), self.spent + risk
        self.structural = min(self.structural, structural)
        return True
