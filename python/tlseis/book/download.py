"""Download the public data sets, check them against their checksums, and convert them to RSF: `make data`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

from tlseis.book.datasets import DATA_SETS, DataSet, Remote
from tlseis.core.errors import InputError, require
from tlseis.core.files import StagedFile, writing
from tlseis.formats.rsf.writer import write

HOST = "https://raw.githubusercontent.com"
_SECONDS = 30  # of silence, before a server counts as gone


def fetch(remote: Remote, cache: Path, host: str) -> Path:
    """The file in `cache`. It is downloaded only if it is not there already with the right checksum."""
    pooch, requests = require("pooch", "book"), require("requests", "book")
    pooch.get_logger().setLevel("WARNING")
    url, name = f"{host.rstrip('/')}/{remote.path}", remote.path.rpartition("/")[2]
    with writing(str(cache)):
        try:
            downloader = pooch.HTTPDownloader(timeout=_SECONDS)
            return Path(pooch.retrieve(url, f"sha256:{remote.sha256}", name, cache, downloader=downloader))
        except requests.HTTPError as error:
            raise InputError(f"{url}: the server answers {error.response.status_code}; try again later") from error
        except requests.RequestException as error:
            raise InputError(f"cannot download {name} from {host}; go online and run this again") from error
        except ValueError as error:
            raise InputError(f"{url} does not match its checksum, and is dropped; does a proxy change it?") from error


def _save(path: Path, content: bytes) -> None:
    file = StagedFile(str(path))
    try:
        file.write(content)
        file.commit()
    except BaseException:
        file.discard()
        raise


def download(folder: Path, host: str, sets: Mapping[str, DataSet] = DATA_SETS) -> None:
    """Fill a folder of `folder` for each set. None is written until every file has arrived."""
    cache = folder / "downloads"
    arrived = {name: {key: fetch(file, cache, host) for key, file in each.files.items()} for name, each in sets.items()}
    lines = ["# Credits", "", "These data belong to their owners, and are not under the licence of tlseis.", ""]
    for name, each in sets.items():
        with writing(str(folder / name)):
            (folder / name).mkdir(exist_ok=True)
        for file, made in each.convert(arrived[name]).items():
            if isinstance(made, bytes):
                _save(folder / name / file, made)
            else:
                write(folder / name / file, made.samples, made.axes)
        print(f"{folder / name}: {each.credit}")
        lines.append(f"- `{name}`: {each.credit}")
    _save(folder / "CREDITS.md", "\n".join([*lines, ""]).encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the sets go")
    parser.add_argument("--mirror", default=HOST, help="a server with the same owner/repository/commit/path")
    options = parser.parse_args()
    try:
        download(options.folder, options.mirror)
    except InputError as error:
        sys.exit(f"make data: {error}")
    except KeyboardInterrupt:
        sys.exit("make data: interrupted; the same command resumes it")


if __name__ == "__main__":
    main()
