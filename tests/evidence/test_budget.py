import math

import numpy as np

from intdft._lattice.lattice_loops import RiskBudget


def test_weak_answers_add_up_over_a_batch():
    budget = RiskBudget(classes=256, required=20)

    def accepted(count, bits, last_resort):
        evidence = np.full(count, float(bits))
        return budget.accept(evidence, evidence + 9, last_resort=last_resort).sum()

    assert accepted(256, 25, last_resort=False) == 0
    assert accepted(256, 25, last_resort=True) == 17
    assert accepted(239, 29, last_resort=False) == 239
    assert 20 <= -math.log2(budget.risk) < 20.1
