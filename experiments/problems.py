"""Problems with any number of random inclusions.

python -m experiments.problems 25 > examples/problems/inclusions.yaml
"""

import argparse
from typing import Any

import numpy as np
import yaml

_COVERED = 0.25  # about this share of the square
_GAP = 0.25  # the least distance to a wall or another disc, in mean radii


def inclusions(count: int, seed: int = 0) -> dict[str, Any]:
    """The content of a problem file: discs in the unit square, with a unit drop of u across it.

    Radii vary by a factor of three, and beta from 0.01 to 100. The share of the square that the
    discs cover does not depend on their number, so neither does the difficulty per disc.
    """
    rng = np.random.default_rng(seed)
    mean = np.sqrt(_COVERED / (np.pi * max(count, 4)))
    radii = np.sort(mean * rng.uniform(0.5, 1.5, count))[::-1].round(4)
    centers = np.empty((0, 2))
    while (k := len(centers)) < count:
        margin = radii[k] + _GAP * mean
        center = rng.uniform(margin, 1 - margin, 2).round(4)
        if (np.linalg.norm(centers - center, axis=1) > radii[:k] + margin).all():
            centers = np.vstack([centers, center])
    shapes, materials = {}, {}
    for k, beta in enumerate(10 ** rng.uniform(-2, 2, count)):
        ball = {"shape": "ball", "center": centers[k].tolist(), "radius": float(radii[k])}
        shapes[f"disc{k + 1}"], materials[f"disc{k + 1}"] = ball, {"beta": float(f"{beta:.3g}")}
    boundary = {
        "cold": {"where": "nx < -0.5", "dirichlet": 0},
        "hot": {"where": "nx > 0.5", "dirichlet": 1},
        "insulated": {"neumann": 0},
    }
    return {
        "geometry": {
            "domain": {"shape": "box", "lower": [0, 0], "upper": [1, 1]},
            "regions": shapes,
        },
        "problem": {"regions": materials | {"outside": {"beta": 1}}, "boundary": boundary},
    }


class _OneEntryALine(yaml.SafeDumper):
    def represent_dict(self, data: dict[str, Any]) -> yaml.Node:
        is_entry = not any(isinstance(value, dict) for value in data.values())
        return self.represent_mapping("tag:yaml.org,2002:map", data, flow_style=is_entry)


_OneEntryALine.add_representer(dict, _OneEntryALine.represent_dict)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print a problem file with random inclusions.")
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("# Random discs between a cold and a hot wall. No exact solution is known.")
    print(f"# Written by: python -m experiments.problems {args.count} --seed {args.seed}")
    spec = inclusions(args.count, args.seed)
    print(yaml.dump(spec, Dumper=_OneEntryALine, sort_keys=False, width=100), end="")


if __name__ == "__main__":
    main()
