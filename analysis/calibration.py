"""Print the measures and processor time of calibrations, for docs/models/calibration.md. The default is the example.

python analysis/calibration.py [TABLE FIRST:LAST]...
"""

import sys
import time

import ibm


def fit_seconds(table="example", fbar=(3, 6), **options) -> tuple[float, ibm.Calibration]:
    """The processor time of `ibm.calibrate` once it is compiled, and its result."""
    ibm.calibrate("example", (3, 6), first_year=2010, bootstrap=0, forecast=False)
    start = time.process_time()
    fit = ibm.calibrate(table, fbar, **options)
    return time.process_time() - start, fit


if __name__ == "__main__":
    words = sys.argv[1:] or ["example", "3:6"]
    for table, ages in zip(words[::2], words[1::2], strict=True):
        fbar = tuple(map(int, ages.split(":")))
        fit_only, (total, fit) = fit_seconds(table, fbar, bootstrap=0, forecast=False)[0], fit_seconds(table, fbar)
        print(f"{table}: {total:.1f} s, or {fit_only:.1f} s without the bootstrap and the forecasts\n{fit}")
