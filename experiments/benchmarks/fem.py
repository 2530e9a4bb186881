"""Error against time, and peak memory: dcsnn beside finite elements and the paper's methods.

Every solver runs alone in a fresh process, on the same threads and the same test points. A time is
a median. Ours covers reading the problem's data, sampling, assembly and the whole adaptive search;
NGSolve's covers meshing, assembly and solving, at settings found beforehand with the help of the
exact solution. Neither covers imports, or evaluation at the test points. A solver's time to a
target is that of its quickest setting whose measured error is within it.
"""

import math
import os
from pathlib import Path
from typing import Any

from experiments.baselines.racers import RACERS, Point, climb, descend, resident_after_imports
from experiments.benchmarks.harness import Check, at_least, markdown, parser, peak_memory, report
from experiments.cases import TARGETS, spec_of

OURS, PEER = "dcsnn.solve", "NGSolve"
SOONER = {"example1": 3, "dielectric_cylinder": 3, "example2": 1, "example4": 10, "born_ion": 10}
TRAINERS = {  # of the paper's network on Example 1, with the seconds that each may take
    "network, tuned LM": ("lm", 4),
    "network, paper's recipe": ("recipe", 25),
    "network, L-BFGS": ("lbfgs", 8),
    "network, Adam": ("adam", 8),
}

Curves = dict[str, list[Point]]


def race(case: str, threads: int, quick: bool) -> tuple[Curves, dict[str, Any]]:
    """Each solver's ladder, and its memory at the setting that reaches the headline target."""
    curves, memory = {}, {}
    for name in RACERS:
        if name == "IIM" and _dimension(case) != 2:
            continue
        curves[name] = peak_memory(climb, name, case, threads, quick)[1]
        best = quickest(curves[name], TARGETS[case][0 if quick else -1])
        if best:
            peak, before = peak_memory(resident_after_imports, name, case, threads, best.setting)
            memory[name] = {"peak_mb": peak / 1e6, "beyond_imports_mb": (peak - before) / 1e6}
    for name, (optimizer, seconds) in TRAINERS.items() if case == "example1" else ():
        curves[name] = peak_memory(descend, optimizer, 0.3 if quick else seconds, threads)[1]
    return curves, memory


def quickest(points: list[Point], target: float) -> Point | None:
    """The quickest point that is within the target."""
    return min((p for p in points if p.error <= target), key=lambda p: p.seconds, default=None)


def checks_of(case: str, curves: Curves, memory: dict[str, Any], target: float) -> list[Check]:
    """The ratios of time and memory at one target."""
    what = f"{case} to {target:.0e}"
    ours, peer = (quickest(curves[name], target) for name in (OURS, PEER))
    if not (ours and peer):
        missing = f"{PEER if ours else OURS} did not reach it"
        return [Check(f"{what}: sooner than {PEER}", f">= {SOONER[case]}x", missing, ours and None)]
    checks = [
        at_least(f"{what}: sooner than {PEER}", peer.seconds / ours.seconds, SOONER[case], "x")
    ]
    for asked in (point for point in curves[OURS] if point.setting == target):
        ratio = f"{peer.seconds / asked.seconds:.3g}x, error {asked.error:.1e}"
        checks.append(Check(f"{what}: the same with tolerance={target:.0e}", "", ratio))
    for key, label in (("beyond_imports_mb", "beyond imports"), ("peak_mb", "with imports")):
        mine, theirs = memory[OURS][key], memory[PEER][key]
        goal, met = (f"< {PEER}", mine < theirs) if _dimension(case) == 3 else ("", None)
        checks.append(
            Check(f"{what}: peak memory {label}", goal, f"{mine:.0f} / {theirs:.0f} MB", met)
        )
    return checks


def times_table(results: dict[str, Curves]) -> str:
    """Seconds to each target, for every case and solver."""
    targets, rows = sorted({t for case in results for t in TARGETS[case]}, reverse=True), []
    for case, curves in results.items():
        for name, points in curves.items():
            found = [quickest(points, target) for target in targets]
            best = min(points, key=lambda point: point.error)
            times = [f"{point.seconds:.3g}" if point else "-" for point in found]
            rows.append([case, name, *times, f"{best.error:.1e} in {best.seconds:.3g} s"])
    return markdown(["case", "solver", *[f"s to {t:.0e}" for t in targets], "least error"], rows)


def plot(results: dict[str, Curves], path: Path) -> None:
    """The least error that each solver reaches within a time."""
    from matplotlib.figure import Figure

    columns = min(len(results) + 1, 3)
    rows = math.ceil((len(results) + 1) / columns)
    figure = Figure(figsize=(4.2 * columns, 3.4 * rows), layout="constrained")
    panels, lines = list(figure.subplots(rows, columns, squeeze=False).flat), {}
    colours = {name: f"C{i}" for i, name in enumerate([*RACERS, *TRAINERS])}
    for axes, (case, curves) in zip(panels, results.items(), strict=False):
        for name, points in curves.items():
            front = [(p.seconds, p.error) for p in points if quickest(points, p.error) is p]
            style = "-o" if name in RACERS else "-"
            (lines[name],) = axes.loglog(
                *zip(*sorted(front), strict=True), style, c=colours[name], ms=4
            )
        axes.axhline(TARGETS[case][-1], c="0.5", ls=":", lw=1)
        axes.set(title=case, xlabel="seconds", ylabel="maximum error / range of u")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    for axes in panels[len(results) :]:
        axes.axis("off")
    panels[len(results)].legend(lines.values(), lines, loc="center", frameon=False)
    figure.savefig(path, dpi=130)


def _dimension(case: str) -> int:
    return len(spec_of(case)["geometry"]["domain"]["lower"])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=TARGETS, metavar="CASE")
    arguments.add_argument("--threads", type=int, default=1, help="of every solver")
    args = arguments.parse_args()
    for library in ("OMP", "OPENBLAS", "MKL"):  # read by the solvers' processes as they start
        os.environ[f"{library}_NUM_THREADS"] = str(args.threads)
    results, checks, details = {}, [], {}
    for case in args.only or (["example1", "born_ion"] if args.quick else TARGETS):
        results[case], memory = race(case, args.threads, args.quick)
        checks += checks_of(case, results[case], memory, TARGETS[case][0 if args.quick else -1])
        curves = {name: [p._asdict() for p in points] for name, points in results[case].items()}
        details[case] = {"curves": curves, "memory": memory}
    print(times_table(results), end="\n\n")
    report("fem", checks, args.out, {"threads": args.threads, "cases": details})
    plot(results, args.out / "fem.png")


if __name__ == "__main__":
    main()
