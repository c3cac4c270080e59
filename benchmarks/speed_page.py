"""The tables of docs/performance.md. What has not been measured is left out."""

from benchmarks.pages import fill, machine, markdown_table
from benchmarks.timing import Measured

PAGE = "performance.md"
STAGES = ("read", "store", "examine", "fit", "score", "merge", "plan", "check", "evidence", "publish", "report")
JOBS = {
    "small run": "first `run`: 36 past lives and 30 units",
    "small score": "`score` of those 30 units",
    "wide 1M": "`score` of 7,600 units",
    "peer 1M": "the peer on those",
    "wide 10M": "`score` of 76,000 units",
    "peer 10M": "the peer on those",
    "wide 100M": "`score` of 760,000 units",
    "cluster": "the same with two workers, whose memory is not counted",
    "dense": "`score` of 2,000 units read hourly",
    "dense append": "`--append` of one more day to those",
    "tall 2M": "`score` of a tall table of 1,900 units",
    "tall 20M": "`score` of a tall table of 19,000 units",
    "parts 1k": "`score --by-part` of 1,000 machines",
    "parts 10k": "`score --by-part` of 10,000 machines",
    "rare 10k": "`fit` on 10,000 units, 1% failed",
    "rare 100k": "`fit` on 100,000 units, 1% failed",
    "wind": "first `run` on 50 turbines, read every ten minutes for two years",
    "register": "first `run` on a register of a million assets, with 100,000 orders",
}
SLOW = ("wind", "register")
# These are held against the start of the libraries, and the others against the scan of their file.
BY_IMPORTS = ("small run", "small score", "dense append", *SLOW)
GROWTH = {
    "`score`, 1M to 10M rows": ("wide 1M", "wide 10M"),
    "`score`, 10M to 100M rows": ("wide 10M", "wide 100M"),
    "a tall table": ("tall 2M", "tall 20M"),
    "a fleet with parts": ("parts 1k", "parts 10k"),
    "`fit` with 1% failed": ("rare 10k", "rare 100k"),
}


def write_page(results: dict[str, Measured]) -> None:
    known = {name: results[name] for name in JOBS if name in results}
    times = [
        [JOBS[name], f"{job.rows:,}", f"{job.seconds:.1f}", _ratio(name, job), f"{job.peak_gib:.2f}"]
        for name, job in known.items()
    ]
    table = markdown_table(["job", "rows", "seconds", "ratio", "peak GiB"], times)
    fill(PAGE, "times", f"Measured on {machine()}.\n\n{table}{_drivers_share(known)}")

    pairs = {what: (known[a], known[b]) for what, (a, b) in GROWTH.items() if {a, b} <= known.keys()}
    growth = [
        [what, *(f"{getattr(large, kind) / getattr(small, kind):.1f}×" for kind in ("rows", "seconds", "peak_gib"))]
        for what, (small, large) in pairs.items()
    ]
    fill(PAGE, "growth", markdown_table(["job", "rows", "time", "peak memory"], growth))

    stages = [[JOBS[name], *(_seconds(job, stage) for stage in STAGES)] for name, job in known.items() if job.stages]
    fill(PAGE, "stages", markdown_table(["job", *STAGES], stages))


def _ratio(name: str, job: Measured) -> str:
    if name in BY_IMPORTS:
        return f"{job.ratio:.2f}× imports of {job.yardstick:.1f} s"
    return f"{job.ratio:,.0f}× scan of {job.yardstick:.2g} s"


def _drivers_share(known: dict[str, Measured]) -> str:
    if not (alone := known.get("wide 100M")):
        return ""
    job, where = (known["cluster"], "On the cluster") if "cluster" in known else (alone, "On one machine")
    return (
        f"\n\n{where}, {job.driver:.0f} s of the largest score is work that no worker can take: "
        f"{job.driver / alone.seconds:.0%} of the one-machine time."
    )


def _seconds(job: Measured, stage: str) -> str:
    parts = [seconds for name, seconds in job.stages.items() if name.startswith(stage)]
    return f"{sum(parts):.1f}" if parts else ""
