#!/usr/bin/env python3
"""samples.py FOLDER: small images, good and bad, for the unit tests."""

import sys
from pathlib import Path

from formats import (BLOCK, DISABLED, FIRST_SECTOR, READ_ONLY, SLOT_SUFFIXED, Extent, Hashtree, Key,
                     chain_descriptor, descriptor, legacy_image, property_descriptor, super_geometry,
                     super_metadata, super_start, vbmeta, with_footer)

folder = Path(sys.argv[1])


def save(name, contents):
    (folder / name).write_bytes(contents)


def save_super(name, partitions, devices=None, minor=2):
    devices = {"super": 1 << 20, "extra": 1 << 20} if devices is None else devices
    save(f"super-{name}", super_start([super_metadata(partitions, devices, minor)] * 2))


keys = {bits: Key(folder / f"{bits}.pem", bits) for bits in (2048, 4096, 8192)}
data = bytes(range(256)) * (3 * BLOCK // 256)
tree = Hashtree("vendor", data, salt=b"")
listed = [property_descriptor("colour", "green"), descriptor(3, b"for the bootloader"), tree.descriptor,
          chain_descriptor("boot", 1, keys[2048], has_slots=False)]
for hash_name in "sha256", "sha512":
    for bits, key in keys.items():
        save(f"vbmeta-{hash_name}-{bits}", vbmeta(listed, key, hash_name))
save("vbmeta-unsigned", vbmeta(listed))
save("vbmeta-footer", with_footer(tree.image, vbmeta(listed, keys[2048])))
save("vbmeta-overlong-name", vbmeta([tree.descriptor[:104] + b"\xff" * 4 + tree.descriptor[108:]]))
save("vbmeta-cut-descriptor", vbmeta([tree.descriptor[:-8]]))
save("vbmeta-location-0", vbmeta([chain_descriptor("boot", 0, keys[2048])]))
for name, size in ("largest", 65536), ("too-large", 65536 + 64):
    blob = vbmeta([descriptor(3, bytes(size - 256 - 16))])
    save(f"vbmeta-{name}", with_footer(blob, blob))

save("verity_key", keys[2048].legacy_public())
save("legacy-sha1", legacy_image("system", data, keys[2048], "sha1"))
save("legacy-fec", legacy_image("system", data, keys[2048], fec_roots=2))

first = FIRST_SECTOR
save_super("good", {
    "system": (READ_ONLY | SLOT_SUFFIXED, [Extent(8, first), Extent(16, is_zero=True, device=99), Extent(8, first, 1)]),
    "n" * 36: (DISABLED, [Extent(8, first + 8)])})
save_super("short-header", {"system": (0, [Extent(8, first)])}, minor=0)
save_super("overlap", {"a": (0, [Extent(16, first)]), "b": (0, [Extent(8, first + 15)])})
save_super("past-the-end", {"a": (0, [Extent(2048, first)])})
save_super("wraps-around", {"a": (0, [Extent(2**64 - 8, first)])})
save_super("on-the-metadata", {"a": (0, [Extent(8, 8)])})
save_super("no-such-device", {"a": (0, [Extent(8, first, 2)])})
save_super("no-device", {}, devices={})
save_super("too-new-attribute", {"a": (DISABLED, [])}, minor=0)
save_super("path-as-name", {}, devices={"../sda": 1 << 20})
save_super("too-new", {}, minor=3)

# The first copy is a byte past the limit, and its backup is at it.
limit, room = 16 << 20, 17 << 20
with open(folder / "super-largest", "wb") as file:
    start = file.write(super_geometry(room, 1))
    for index, size in enumerate((limit + 1, limit)):
        file.seek(start + index * room)
        file.write(super_metadata({}, {"super": 1 << 30}, total_size=size, first_sector=1 << 20))
