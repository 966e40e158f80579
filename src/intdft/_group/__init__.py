"""Cyclic subgroups of the frequency grid: classes, projections and folds, in any dimension."""
