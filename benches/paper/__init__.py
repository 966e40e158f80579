"""The experiments of Levinson and Viviano's paper, repeated. See docs/reproduction.md.

Each experiment is a module: ``measure`` returns plain data, ``report`` sums them up in Markdown,
and ``draw``, if there is a plot, makes it.
"""
