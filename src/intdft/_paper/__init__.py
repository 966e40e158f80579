"""The paper's formulas, and the checks of the arguments that go into them."""
