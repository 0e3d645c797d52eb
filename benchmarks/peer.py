"""Prints bsm2-python's CPU seconds per simulated day, at each step. Its import and compilation are not counted."""

import json
import sys
import time
from pathlib import Path


def seconds_per_day(minutes: float, days: float) -> float:
    from bsm2_python import BSM2OL

    plant = BSM2OL(timestep=minutes / 1440, endtime=days, evaltime=1, tempmodel=True)
    warm = 3
    for i in range(warm):
        plant.step(i)
    begun = time.process_time()
    for i in range(warm, len(plant.simtime) - 1):
        plant.step(i)
    return (time.process_time() - begun) / ((len(plant.simtime) - 1 - warm) * minutes / 1440)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps([seconds_per_day(1, 4), seconds_per_day(15, 14)]))
