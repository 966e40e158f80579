from intdft._lattice._embed import Embedder
from intdft._lattice.targets import Targets

class Judge:
    def __init__(self, embedder: Embedder, targets: Targets) -> None: ...
