"""The driver's own time and memory on plans of 1, 3 and 10 times the full grid, with tiny solves."""

import resource
import subprocess
import sys
import tempfile
import time

from hybridcg.pipeline.console import say


def drive(sizes: int) -> None:
    """Runs in a process of its own, so that the peak memory belongs to one plan."""
    from hybridcg.pipeline.grid import Placement, execute, output_folder, plan_for
    from hybridcg.pipeline.storage.reading import read_rows

    began = time.perf_counter()
    plan = plan_for("full", sizes=range(8, 8 + 4 * sizes, 4), settings={"max_iterations": 20})
    with tempfile.TemporaryDirectory() as out:
        execute(plan, output_folder(plan, out), Placement.choose(None, None, None))
        wall, usage = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF)
        stored = len(read_rows(out))
    cpu = usage.ru_utime + usage.ru_stime
    print(
        f"{stored:,} runs in {len(plan.instances):,} tasks: {wall:.0f} s; the driver and scheduler used "
        f"{cpu:.1f} s of CPU ({1e3 * cpu / len(plan.instances):.1f} ms a task) and {usage.ru_maxrss / 1024:.0f} MiB"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        drive(int(sys.argv[1]))
    else:
        for count in (10, 30, 100):
            say(f"{count} sizes")
            subprocess.run([sys.executable, __file__, str(count)], check=True, stderr=subprocess.DEVNULL)
