"""Train SoftIDP's scorer on generated problems, by the recipe in `training/recipe.py`.

    python scripts/train_scorer.py --out scorer.pt

With the defaults it makes the shipped weights, as `make weights` does.
"""

import argparse
from pathlib import Path

import torch

from training.learning import train
from training.recipe import Recipe


def main() -> None:
    parser = argparse.ArgumentParser(description="Train SoftIDP's scorer on generated problems.")
    parser.add_argument("--out", type=Path, default=Path("scorer.pt"))
    parser.add_argument("--problems", type=int, default=Recipe().problems)
    parser.add_argument("--random-state", type=int, default=Recipe().random_state)
    options = parser.parse_args()
    torch.set_num_threads(1)  # so that the weights do not depend on the number of cores
    train(Recipe(options.problems, options.random_state)).save(options.out)


if __name__ == "__main__":
    main()
