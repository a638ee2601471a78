"""Write the walk-through's SIMULATED read counts to the working directory.

counts.tsv has 3,000 genes and 48 samples of three subtypes, samples.tsv the facts about those
samples, and next_batch.tsv six more samples, the last of which has its genes shuffled.
"""

import numpy as np
import pandas as pd

GENES, MODULE_SIZE, DISPERSION = 3000, 150, 0.15
COHORT = [0] * 22 + [1] * 16 + [2] * 10
NEXT_BATCH = [0, 0, 1, 1, 2, 2]


def main() -> None:
    random = np.random.default_rng(0)
    subtypes = np.array([*random.permutation(COHORT), *NEXT_BATCH])
    # Each subtype raises a module of genes about fourfold, and the last two share a fourth.
    modules = random.permutation(GENES)[:, None] // MODULE_SIZE
    raised = (modules == subtypes) | ((modules == 3) & (subtypes > 0))
    levels = random.normal(5, 2, (GENES, 1)) + raised * random.normal(2, 0.4, (GENES, 1))
    means = 2**levels * random.uniform(0.5, 2, len(subtypes))  # libraries differ in depth
    reads = random.poisson(means * random.gamma(1 / DISPERSION, DISPERSION, means.shape))
    reads[:, -1] = random.permutation(reads[:, -1])

    genes = pd.Index([f"gene{number + 1:04}" for number in range(GENES)], name="Geneid")
    samples = pd.Index([f"S{number + 1:02}" for number in range(len(subtypes))], name="sample")
    counts = pd.DataFrame(reads, genes, samples)
    counts.insert(0, "Length", random.integers(500, 9000, GENES))
    size = len(COHORT)
    counts[["Length", *samples[:size]]].to_csv("counts.tsv", sep="\t")
    counts[["Length", *samples[size:]]].to_csv("next_batch.tsv", sep="\t")
    facts = {
        "subtype": np.array(["A", "B", "C"])[subtypes[:size]],
        "site": random.choice(["north", "south"], size),
        "age": random.integers(35, 80, size),
    }
    pd.DataFrame(facts, samples[:size]).to_csv("samples.tsv", sep="\t")


if __name__ == "__main__":
    main()
