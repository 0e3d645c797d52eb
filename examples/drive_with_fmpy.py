"""Drives one of outgas's units from a plain FMPy script: the settler, through a storm.

outgas build bsm1 --out fmu
python examples/drive_with_fmpy.py fmu/settler.fmu
"""

import sys

import fmpy
import numpy as np

HOUR = 3600
storm = np.array(
    [(0, 36892), (2 * HOUR, 70000), (6 * HOUR, 70000), (8 * HOUR, 36892)], dtype=[("time", float), ("inlet.Q", float)]
)
result = fmpy.simulate_fmu(sys.argv[1], stop_time=12 * HOUR, input=storm, output=["overflow.Q", "overflow.X_BH"])
for time, flow, solids in result[::4]:
    print(f"{time / HOUR:4.0f} h {flow:8.0f} m3/d {solids:7.2f} g COD/m3")
