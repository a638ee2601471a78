"""The memory that a whole run will take, worked out before it starts."""

from cobra_cli.base.memory import require_memory, resident_bytes
from cobra_cli.prepare.footprint import Footprint

# Measured on `benchmarks.speed`: compiled code and the ensembles' tables; for each gene or sample,
# its coordinates, labels at every resolution and its rows of the tables.
FIXED_BYTES, MEMBER_BYTES = 220_000_000, 1900


def require_room(prepared: Footprint) -> int:
    """Refuse a fit that the memory cannot hold. Returns the process's expected peak, in bytes."""
    matrix = prepared.genes * prepared.samples * prepared.itemsize
    # The prepared matrix and its sorted copy. Missing entries need a filled copy more.
    copies = 3.3 if prepared.missing else 2.2
    fitting = FIXED_BYTES + copies * matrix + MEMBER_BYTES * (prepared.genes + prepared.samples)
    needed = int(max(prepared.peak_bytes, fitting))
    require_memory(needed, f"fitting {prepared.genes:,} genes by {prepared.samples:,} samples")
    return resident_bytes() + needed
