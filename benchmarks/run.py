"""Time every case beside its baseline, each in a fresh process, and print Markdown tables.

python benchmarks/run.py            everything
python benchmarks/run.py tau-20     one case, as JSON
"""

import compileall
import importlib.util
import json
import resource
import statistics
import subprocess
import sys
import time
from functools import cache
from typing import Any, NamedTuple

PATIENCE_SECONDS = 60
MOST_MEGABYTES = 1024


class Row(NamedTuple):
    """The target is `seconds`, `speedup` times the baseline's speed, or both."""

    work: str
    case: str
    baseline: str | None = None
    seconds: float | None = None
    speedup: float | None = None
    answer: str | None = None
    #: the baseline answers the same question
    comparable: bool = True


TABLE = [
    Row("τ, Bernstein 20, basis and matrix given", "tau-20", "tau-20-sympy", speedup=1000),
    Row("τ, Bernstein 20, from the expanded cdf", "tau-20-cdf", "tau-20-sympy", speedup=100),
    Row("τ, Fejér q = 8, symbolic θ, from the cdf", "fejer", "fejer-sympy", speedup=100),
    Row("τ, Bernstein 100, dense M", "tau-100", "tau-100-flint", speedup=1 / 3),
    Row("ρ, τ and verdict, checkerboard 256, dense M", "checkerboard-256", seconds=3, answer="proved"),
    Row("exact Γ^{-1/2}, Bernstein 4", "root-4", "root-4-sympy", seconds=2),
    Row("exact Γ^{-1/2}, Bernstein 20", "root-20", seconds=2),
    Row("its 50 digits", "root-20-digits", seconds=2),
    Row(
        "f ≥ 0, bidegree 12, touching zero inside", "touching-12", "touching-12-z3", seconds=1, answer="True"
    ),
    Row("f ≥ 0, bidegree 20, touching zero inside", "touching-20", seconds=20, answer="True"),
    Row(
        "verdict, bidegree 30, minimum 0.01, from the expanded density",
        "verdict-30",
        seconds=1,
        answer="proved",
    ),
    Row("admissible set, bidegree 6, inner extremes", "set-6", seconds=5),
    Row("set with 30 digits, orthonormal Legendre, dense, p = 12", "legendre-12", "legendre-12-bare", 1),
    Row("the same, p = 20", "legendre-20", "legendre-20-bare", 3),
    Row("set with 30 digits, bidegree 20, inner extremes", "set-20", "set-20-bare", 3, 1 / 10),
    Row("set with 30 digits, trigonometric, dense, p = 15", "waves-15", "waves-15-bare", 5),
    Row("explicit region, bidegree 3", "region-3", "region-3-bare", 3, answer="explicit", comparable=False),
    Row(
        "region, range of ρ to 9 digits and plot, bidegree 8",
        "region-8",
        "region-8-bare",
        10,
        comparable=False,
    ),
    Row("set of uv(1 + θ(1−uᵖ)^q(1−vᵖ)^q), slowest of 25 pairs", "power-pairs", seconds=1),
    Row("set of uv(1 + θ(1−uᵃ)(1−vᵃ))², a = 0.896", "squared-power", seconds=5),
    Row("Â₁, Legendre 8, 10⁵ pairs", "estimate-100000", seconds=1),
    Row("`matcopula check` on FGM, whole process", "command", "import-sympy", speedup=1 / 2, answer="0"),
    Row("30 digits of a 4 × 4 Clayton matrix", "clayton", seconds=60),
]
GROWTH = [
    ("τ, Bernstein, p = 10 to 100", "tau-10", "tau-100"),
    ("ρ, τ and verdict, checkerboard, p = 26 to 256", "checkerboard-26", "checkerboard-256"),
    ("Â₁, Legendre p = 8, 10⁴ to 10⁵ pairs", "estimate-10000", "estimate-100000"),
]


def run_here(name: str) -> dict[str, Any]:
    from cases import CASES

    work = CASES[name]()
    start = time.perf_counter()
    answer = work()
    seconds = answer["seconds"] if isinstance(answer, dict) else time.perf_counter() - start
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {
        "seconds": seconds,
        "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10),
        "answer": str(answer),
    }


@cache
def measure(name: str) -> dict[str, Any] | None:
    """The median of five cold runs, or one run if it is long; `None` if it does not finish."""
    runs: list[dict[str, Any]] = []
    while len(runs) < (1 if runs and runs[0]["seconds"] > 4 else 5):
        try:
            done = subprocess.run(
                [sys.executable, __file__, name], stdout=subprocess.PIPE, timeout=PATIENCE_SECONDS, check=True
            )
        except subprocess.TimeoutExpired:
            return None
        runs.append(json.loads(done.stdout))
    return {**runs[0], "seconds": statistics.median(run["seconds"] for run in runs)}


def report(row: Row) -> bool:
    ours, theirs = measure(row.case), measure(row.baseline) if row.baseline else None
    if ours is None:
        print(f"| {row.work} | unfinished | | | MISSED | |")
        return False
    if (theirs and row.comparable and theirs["answer"] != ours["answer"]) or (row.answer or "") not in ours[
        "answer"
    ]:
        raise SystemExit(
            f"{row.case}: the answers disagree: {ours['answer']} and {theirs and theirs['answer']}"
        )
    ratio = (theirs["seconds"] if theirs else PATIENCE_SECONDS) / ours["seconds"]
    if row.speedup is None:
        met, target, reached = ours["seconds"] <= (row.seconds or 0), f"{row.seconds:g} s", ""
    elif row.speedup > 1:
        met, target, reached = ratio >= row.speedup, f"{row.speedup:g}× faster", f", {ratio:.0f}×"
    else:
        met, target, reached = ratio >= row.speedup, f"within {1 / row.speedup:g}×", f", {1 / ratio:.1f}×"
    if row.speedup and row.seconds:
        met, target = met and ours["seconds"] <= row.seconds, f"{row.seconds:g} s, and {target}"
    met = met and ours["megabytes"] < MOST_MEGABYTES
    baseline = (
        f"{theirs['seconds']:.3g} s"
        if theirs
        else f"unfinished after {PATIENCE_SECONDS} s"
        if row.baseline
        else ""
    )
    outcome = ("met" if met else "MISSED") + reached
    print(
        f"| {row.work} | {ours['seconds']:.3g} s | {baseline} | {target} | {outcome} | "
        f"{ours['megabytes']:.0f} MB |",
        flush=True,
    )
    return met


def compile_package() -> None:
    """As pip does on installing, and has done for SymPy; an editable install may lack the bytecode."""
    package = importlib.util.find_spec("matcopula_sym")
    assert package and package.submodule_search_locations
    compileall.compile_dir(package.submodule_search_locations[0], quiet=1)


def main() -> int:
    if len(sys.argv) > 1:
        print(json.dumps(run_here(sys.argv[1])))
        return 0
    compile_package()
    print("| Work | Ours | Baseline | Target | Result | Peak memory |\n" + "| --- " * 6 + "|")
    results = [report(row) for row in TABLE]
    print("\n| Growth | Time | Peak memory |\n" + "| --- " * 3 + "|")
    for work, *names in GROWTH:
        small, large = (measure(name) or {"seconds": float("inf"), "megabytes": 0} for name in names)
        memory = f"{small['megabytes']:.0f} to {large['megabytes']:.0f} MB"
        print(f"| {work} | {small['seconds']:.3g} to {large['seconds']:.3g} s | {memory} |")
    return 0 if all(results) else 1


if __name__ == "__main__":
    raise SystemExit(main())
