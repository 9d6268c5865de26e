"""Install micromamba from conda-forge, for setup.sh.

usage: python fetch_micromamba.py PREFIX CACHE    (needs py-rattler)
"""

import asyncio
import sys
from pathlib import Path

import rattler


async def main(prefix: Path, cache: Path) -> None:
    records = await rattler.solve(
        ["conda-forge"],
        ["micromamba>=2"],
        gateway=rattler.Gateway(cache / "index"),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    await rattler.install(records, prefix, cache / "packages", show_progress=False)


asyncio.run(main(*map(Path, sys.argv[1:])))
