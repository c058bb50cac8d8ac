"""Write the generated files: `python -m scripts.generate [NAME ...] [--check]`."""

import argparse
import sys
from importlib import import_module

NAMES = ("protocol", "names", "reference")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, help=", ".join(NAMES))
    parser.add_argument("--check", action="store_true", help="only fail if one is out of step")
    asked = parser.parse_args()
    stale = 0
    for name in asked.names:
        for path, content in import_module(f"scripts.{name}").generated().items():
            if path.exists() and path.read_text(encoding="utf-8") == content:
                continue
            if asked.check:
                print(f"{path.name} is out of step. Run python -m scripts.generate.")
                stale += 1
            else:
                path.write_text(content, encoding="utf-8")
    return 1 if stale else 0


if __name__ == "__main__":
    sys.exit(main())
