#!/usr/bin/env python3
"""verified_disk.py WORK: a phone's disk on slot b, whose /system is the folder WORK/root.

It writes WORK/disk.img, the kernel arguments in WORK/arguments, and the keys that the first stage
needs into WORK/ramdisk. The partition `extras` is a tar file: other vbmeta images, each with the
digest that a bootloader would give, and the root digest of each hashtree.
"""

import hashlib
import io
import sys
import tarfile
from pathlib import Path

from formats import (BLOCK, DISABLED, KIB, METADATA_ROOM, METADATA_START, Hashtree, Key, Super, chain_descriptor,
                     flip, gpt, legacy_image, property_descriptor, run, vbmeta, with_footer)

work = Path(sys.argv[1])
PAYLOAD = b"payload " * (BLOCK // 8)


def ext4(folder, size):
    image = work / "filesystem.img"
    image.unlink(missing_ok=True)
    run("fakeroot", "mke2fs", "-q", "-t", "ext4", "-O", "^has_journal", "-b", str(BLOCK), "-d", folder, image, size)
    return image.read_bytes()


def filesystem(name):
    folder = work / "contents" / name
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "marker").write_text(name)
    (folder / "payload").write_bytes(PAYLOAD)
    return ext4(folder, "1M")


def spoil_payload(image):
    return flip(image, image.index(PAYLOAD) + 100)


def patch_level(name, date):
    return property_descriptor(f"com.android.build.{name}.security_patch", date)


small, medium, large, stranger = (Key(work / f"{n}.pem", bits) for n, bits in enumerate((2048, 4096, 8192, 2048)))
(work / "ramdisk/avb").mkdir(parents=True)
(work / "ramdisk/avb/gsi.avbpubkey").write_bytes(medium.avb_public())
for root in "ramdisk", "root":
    (work / root / "verity_key").write_bytes(small.legacy_public())

trees = {name: Hashtree(name, filesystem(name), **settings) for name, settings in {
    "vendor": {"algorithm": "sha1", "fec_roots": 2, "at_most_once": True},
    "product": {"algorithm": "sha512", "salt": b""},
    "badfec": {"fec_roots": 1},
    "odm": {}, "gsi": {}, "oldgsi": {}, "foreign": {}, "fallback": {}, "pinned": {}, "probe": {},
    "baddata": {}, "badtree": {},
}.items()}
(work / "root/pinned.digest").write_text(trees["pinned"].root.hex() + "\n")
trees["system"] = Hashtree("system", ext4(work / "root", "24M"))


def own(name, key, *more):
    return vbmeta([trees[name].descriptor, *more], key)


footers = {
    "odm": own("odm", large),
    "gsi": own("gsi", medium, patch_level("gsi", "2025-02-01")),
    "oldgsi": own("oldgsi", medium, patch_level("oldgsi", "2024-12-01")),
    "foreign": own("foreign", stranger, patch_level("foreign", "2025-02-01")),
    "fallback": own("fallback", None),
    "pinned": own("pinned", None),
}
images = {name: with_footer(tree.image, footers[name]) if name in footers else tree.image
          for name, tree in trees.items()}
images["baddata"] = spoil_payload(images["baddata"])
images["badtree"] = flip(images["badtree"], trees["badtree"].data_size + BLOCK)

# Between them, the top level and its chains use all six algorithms.
system_descriptors = [trees["system"].descriptor, trees["product"].descriptor]
chains = {
    "vbmeta_system": (medium, vbmeta(system_descriptors, medium, "sha512")),
    "odm": (large, footers["odm"]),
    "vbmeta_two": (medium, vbmeta([trees["baddata"].descriptor], medium)),
    "vbmeta_four": (small, vbmeta([trees["badtree"].descriptor], small, "sha512")),
    "vbmeta_shared": (large, vbmeta([trees["probe"].descriptor], large, "sha512")),
}
top_descriptors = [
    *(chain_descriptor(name, location, key, name != "vbmeta_shared")
      for location, (name, (key, _)) in enumerate(chains.items(), 1)),
    *(trees[name].descriptor for name in ("vendor", "badfec", "fallback")),
    *(patch_level(name, "2025-01-01") for name in ("gsi", "oldgsi", "foreign"))]
top = vbmeta(top_descriptors, small)
chained = [blob for _, blob in chains.values()]

extras = {f"{name}.root": tree.root.hex().encode() for name, tree in trees.items()}


def add_variant(name, first, system=chained[0], seen=None):
    seen = seen or b"".join([first, system, *chained[1:]])
    extras.update({f"{name}/vbmeta_b": first, f"{name}/vbmeta_system_b": system,
                   f"{name}/vbmeta.size": str(len(seen)).encode(),
                   f"{name}/vbmeta.digest": hashlib.sha512(seen).hexdigest().encode()})


good = b"".join([top, *chained])
add_variant("good", top)
add_variant("changed", flip(top, top.index(trees["vendor"].root)))
add_variant("signature", flip(top, 256 + 32 + 100))
add_variant("unsigned", vbmeta(top_descriptors))
add_variant("key", top, system=vbmeta(system_descriptors, stranger))
add_variant("digest", vbmeta(top_descriptors, stranger), seen=good)
add_variant("malformed", flip(top, 19))
add_variant("disabled", vbmeta(top_descriptors, small, flags=1))
add_variant("secretly-disabled", vbmeta(top_descriptors, stranger, flags=2), seen=good)

archive = io.BytesIO()
with tarfile.open(fileobj=archive, mode="w") as tar:
    for name, contents in extras.items():
        member = tarfile.TarInfo(name)
        member.size = len(contents)
        tar.addfile(member, io.BytesIO(contents))

dynamic = Super()
for name, image in images.items():
    dynamic.add(name, image, pieces={"system": 3, "vendor": 64}.get(name, 1))
dynamic.add("scratch", b"\x01" * BLOCK, attributes=0, zero_sectors=8)
dynamic.add("retired", bytes(BLOCK), attributes=DISABLED)
first, second = dynamic.images()
first = flip(flip(first, BLOCK + 40), METADATA_START + METADATA_ROOM + 300)  # Only the backups are good.

(work / "disk.img").write_bytes(gpt({
    "misc": bytes(64 * KIB), "extras": archive.getvalue(), "super": first, "super2": second,
    "vbmeta_b": top.ljust(64 * KIB, b"\0"),
    **{name + "_b" * (name != "vbmeta_shared"): blob.ljust(8 * KIB, b"\0")
       for name, (_, blob) in chains.items() if name != "odm"},
    "metadata": filesystem("metadata"),
    "state": bytes(64 * KIB),
    "kitkat": legacy_image("kitkat", filesystem("kitkat"), small, "sha1", table_first=True) + bytes(64 * KIB),
    "nougat": legacy_image("nougat", filesystem("nougat"), small, fec_roots=2),
    "forged": legacy_image("forged", filesystem("forged"), stranger),
    "rotten": spoil_payload(legacy_image("rotten", filesystem("rotten"), small)),
}))
(work / "arguments").write_text(
    f"androidboot.slot_suffix=_b androidboot.vbmeta.hash_alg=sha512 androidboot.vbmeta.size={len(good)} "
    f"androidboot.vbmeta.digest={hashlib.sha512(good).hexdigest()}\n")
