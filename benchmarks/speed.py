"""Every speed table of docs/results.md, beside OpenSpiel and LiteEFG.

About a quarter of an hour, on a machine that does nothing else.
"""

from argparse import ArgumentParser

from benchmarks.runs import run_commands

TABLES = ("nash_conv", "cfr", "learning", "live", "workers", "population", "restricted")

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES)
    run_commands(*([f"{table}_speed"] for table in parser.parse_args().only))
