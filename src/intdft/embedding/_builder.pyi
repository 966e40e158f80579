def rounded(numerators: list[int], factor: int, denominator: int) -> list[int]: ...
def transform(
    signal: list[int], frequencies: tuple[int, ...], cosines: list[int], sines: list[int]
) -> list[int]: ...
def lattice_vectors(
    signals: list[list[int]],
    fold_lengths: tuple[int, ...],
    frequencies: tuple[int, ...],
    beta3: int,
    fold_weight: int,
    cosines: list[int],
    sines: list[int],
) -> list[list[int]]: ...
