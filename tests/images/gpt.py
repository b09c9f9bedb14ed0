#!/usr/bin/env python3
"""gpt.py DISK NAME=FILE...: a partitioned disk. In place of a file, a number is that many blank KiB."""

import sys
from pathlib import Path

from formats import KIB, gpt

pairs = (argument.split("=", 1) for argument in sys.argv[2:])
Path(sys.argv[1]).write_bytes(gpt({
    name: bytes(int(source) * KIB) if source.isdigit() else Path(source).read_bytes() for name, source in pairs}))
