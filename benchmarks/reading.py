"""How long the command takes to read a large workbook, or to refuse one."""

import subprocess
import sys
from functools import partial

from ambro.formats.tables.output import workbook_bytes

from .common import Bench, seconds


def workbooks(bench: Bench) -> None:
    bench.out.mkdir(parents=True, exist_ok=True)
    for count in (20_000, 50_010, 260_000):
        rows = [(f"J{n // 10}", 10 + n % 10 * 10, f"M{n % 47}", n % 997 / 10) for n in range(count)]
        path = bench.out / "large.xlsx"
        path.write_bytes(
            workbook_bytes([("Operations", [("job", "op", "machine", "time"), *rows])])
        )
        command = [sys.executable, "-m", "ambro.cli", "convert", path, path.with_suffix(".json")]
        run = partial(subprocess.run, command, capture_output=True)
        print(f"{count:,} rows: exit status {run().returncode} after {seconds(run, 3):.1f} s")
