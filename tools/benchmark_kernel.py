"""Times the event kernel beside SimPy on the queueing network of benches/kernel.rs."""

import importlib
import random
import subprocess
import time
from collections.abc import Iterator

import ours
import peer

CUSTOMERS, ROUNDS, DISKS = 400, 500, 16


def run_simpy() -> tuple[float, float]:
    """Returns the seconds taken and the seconds simulated."""
    simpy = importlib.import_module("simpy")
    start, draws = time.perf_counter(), random.Random(1)
    world = simpy.Environment()
    cpu, disks = simpy.Resource(world), [simpy.Resource(world) for _ in range(DISKS)]

    def customer() -> Iterator[object]:
        for _ in range(ROUNDS):
            with cpu.request() as turn:
                yield turn
                yield world.timeout(0.0001)
            with draws.choice(disks).request() as turn:
                yield turn
                yield world.timeout(draws.uniform(0.005, 0.020))

    for _ in range(CUSTOMERS):
        world.process(customer())
    world.run()
    return time.perf_counter() - start, world.now


def main() -> None:
    """Prints the ratio, after checking that the two simulate the same thing."""
    peer.enter_environment(ours.WORK / "venv")
    command = ["cargo", "bench", "--quiet", "--bench", "kernel"]
    printed = subprocess.run(command, cwd=ours.ROOT, check=True, stdout=subprocess.PIPE).stdout
    seconds, simulated = map(float, printed.split())
    their_seconds, their_simulated = run_simpy()
    print(f"missratio {seconds:.3f} s for {simulated:.1f} simulated seconds")
    print(f"SimPy     {their_seconds:.3f} s for {their_simulated:.1f} simulated seconds")
    print(f"ratio     {their_seconds / seconds:.0f}x")
    if abs(simulated / their_simulated - 1) > 0.02:
        raise SystemExit("the two do not agree")


if __name__ == "__main__":
    main()
