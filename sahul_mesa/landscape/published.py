"""The paper's own data: fetched by pinned address and checksum, and kept in the data folder."""

import os
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import platformdirs
import pooch
import requests

from peopling_core.errors import InputError
from peopling_core.files import sha256, writing
from peopling_core.progress import Progress, silent
from sahul_mesa.landscape.landscape import Floats
from sahul_mesa.landscape.sahul import LAT, LON, sahul_landscape
from sahul_mesa.landscape.storage import read_landscape, save_landscape

_GITHUB = "https://raw.githubusercontent.com/cjabradshaw"
_LAYERS = f"{_GITHUB}/SahulLGMhuman/357f0717cc6f4ba9969568c031599dc6daa8d6a1/data"
_DATES = f"{_GITHUB}/SahulHumanSpread/1d5ea70db7274d4b31cfbcc5f0ac9effbf55cf99"
_CREDIT = (
    "Bradshaw et al. 2021, github.com/cjabradshaw/SahulLGMhuman (MIT licence): productivity from "
    "LOVECLIM, relief from ETOPO1, distance to water from Water Observations from Space."
)


@dataclass(frozen=True)
class PublishedFile:
    """A file's name, the address of its folder upstream, and its SHA-256 checksum."""

    name: str
    home: str
    checksum: str


FILES = {
    "productivity": PublishedFile(
        "NppSahul(0-140ka).csv.zip",
        _LAYERS,
        "b9de8add99dffa6f113c8175951e31f61eda2a0ab0073f1617fc9c930f405bf4",
    ),
    "ruggedness": PublishedFile(
        "RuggednessSahul(0-140ka).csv.zip",
        _LAYERS,
        "8e5e88a61fcbc247935fd1ec292c39511668ac8eb239951cb2197a6e602bebd8",
    ),
    "lake": PublishedFile(
        "SeaLevelSahul(0-140ka)&LakeC.csv.zip",
        _LAYERS,
        "00cba266ddb0cd2de1bf13b74d9ea5395b649e23a8786443bb914086cb562dc4",
    ),
    "water_distance": PublishedFile(
        "Distance2Freshwater.csv.zip",
        _LAYERS,
        "e33171dc137f7f4e6566708b1a8bdd7cf079443b300b91260d63f9dcd9db98dc",
    ),
    "dates": PublishedFile(
        "Archaeology sites & dates used for comparison layers.xlsx",
        _DATES,
        "8104bfd6204b12f0fd875175a37af07f9414bc46595ef95400dfa2ca41304a39",
    ),
}


def data_directory() -> Path:
    """Where the published data is kept: `SAHUL_DATA_DIR`, or the user's data folder."""
    chosen = os.environ.get("SAHUL_DATA_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("peopling-mesa")


def landscape_path() -> Path:
    """The cached published landscape. It exists only after `fetch`."""
    return data_directory() / "published.nc"


def dates_path() -> Path:
    """The published workbook of dates. It exists only after `fetch`."""
    return data_directory() / FILES["dates"].name


def fetch(source: str | None = None, progress: Progress = silent) -> Path:
    """Install whatever is missing of the published data, and return its folder.

    `source` is a folder or an address that holds the same files, to use instead of upstream.
    """
    directory = data_directory()
    online = source is None or source.lower().startswith(("http://", "https://"))
    if not online and not Path(str(source)).expanduser().is_dir():
        raise InputError(f"{source} is neither a folder nor an http(s) address.")
    directory.mkdir(parents=True, exist_ok=True)
    for done, file in enumerate(FILES.values()):
        progress("Fetching", done, len(FILES))
        target = directory / file.name
        if target.is_file() and sha256(target) == file.checksum:
            continue
        with writing(target) as temporary:
            if online:
                origin = f"{(source or file.home).rstrip('/')}/{quote(file.name)}"
                _download(origin, temporary)
            else:
                origin = str(Path(str(source), file.name).expanduser())
                _copy(origin, temporary)
            if (found := sha256(temporary)) != file.checksum:
                raise InputError(
                    f"{origin} is not the published file: its SHA-256 checksum is {found}, not "
                    f"{file.checksum}. It was not kept."
                )
    if not _cache_opens():
        _build_cache(directory, progress)
    return directory


def _download(address: str, target: Path) -> None:
    advice = "Try again, or get the files another way and use --from FOLDER."
    try:
        pooch.HTTPDownloader(timeout=30, chunk_size=1 << 16)(address, str(target), None)
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "with an error")
        raise InputError(f"The server answered {status} for {address}. {advice}") from None
    except requests.exceptions.ChunkedEncodingError:
        raise InputError(f"The download of {address} was cut short. {advice}") from None
    except requests.exceptions.SSLError:
        raise InputError(f"Could not make a secure connection to {address}. {advice}") from None
    except requests.RequestException:
        raise InputError(f"Could not reach {address}. Is the network up? {advice}") from None


def _copy(origin: str, target: Path) -> None:
    if not Path(origin).is_file():
        raise InputError(f"{origin} is missing. The folder must hold all the published files.")
    shutil.copyfile(origin, target)


def _cache_opens() -> bool:
    try:
        read_landscape(landscape_path())
    except InputError:
        return False
    return True


def _build_cache(directory: Path, progress: Progress) -> None:
    roles = ("productivity", "ruggedness", "lake", "water_distance")
    layers = {}
    for done, role in enumerate(roles):
        progress("Building the landscape", done, len(roles))
        layers[role] = _read_layers(directory / FILES[role].name)
    layers["water_distance"] = layers["water_distance"][0]
    landscape = sahul_landscape(name="published", source=_CREDIT, approximate=False, **layers)
    save_landscape(landscape, landscape_path())


def _read_layers(path: Path) -> Floats:
    """Sahul's part of a zipped table of the whole globe, as (layer, lat, lon)."""
    with zipfile.ZipFile(path) as archive, archive.open(path.stem) as table:
        parts = [
            part[part["Lat"].isin(LAT) & part["Lon"].isin(LON)]
            for part in pd.read_csv(table, dtype=float, chunksize=20_000)
        ]
    cells = pd.concat(parts).sort_values(["Lat", "Lon"], ascending=[False, True])
    return cells.drop(columns=["Lat", "Lon"]).to_numpy().T.reshape(-1, len(LAT), len(LON)).copy()
