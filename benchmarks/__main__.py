"""Run every benchmark, or those named, and print the table of docs/benchmarks.md."""

import pkgutil
import sys
from importlib import import_module

import benchmarks
from benchmarks.measure import NoDataError


def main(wanted: list[str]) -> None:
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    if unknown := set(wanted) - set(names):
        sys.exit(f"There is no benchmark {', '.join(unknown)}.")
    print("| Benchmark | Case | Measured |\n|---|---|---|")
    for name in wanted or [name for name in names if name != "__main__"]:
        rows = getattr(import_module(f"benchmarks.{name}"), "rows", list)
        try:
            for row in rows():
                print(f"| `{name}` | {row.case} | {row.measured} |", flush=True)
        except NoDataError as error:
            print(f"| `{name}` | the rest is skipped | {error} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
