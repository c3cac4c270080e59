"""Unpacks a zip archive, whose files are then read as those of a folder are."""

import shutil
import zipfile
import zlib
from pathlib import Path

from fleetlife.errors import InputError
from fleetlife.intake.files import DELTA_LOG, is_data
from fleetlife.wording import cause_of


def is_archive(path: Path) -> bool:
    """A workbook is a zip file too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist())
    except zipfile.BadZipFile:
        return False


def unpack(path: Path, folder: Path) -> list[Path]:
    folder.mkdir()
    with zipfile.ZipFile(path) as archive:
        if any(DELTA_LOG in Path(name).parts for name in archive.namelist()):
            raise InputError(f"{path} holds a Delta table, which is read by its log. Unpack it, and give the folder.")
        members = [member for member in archive.infolist() if not member.is_dir() and is_data(Path(member.filename))]
        if not members:
            raise InputError(f"{path} holds no CSV, text, Parquet, Excel or database file. Give an archive that does.")
        size = sum(member.file_size for member in members)
        if size > shutil.disk_usage(folder).free:
            raise InputError(f"{path} unpacks to {size / 2**30:.1f} GiB, which is more than is free. Free some space.")
        try:
            # `extract` keeps every file inside the folder, whatever its name.
            return sorted({Path(archive.extract(member, folder)) for member in members})
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(
                f"{path} cannot be unpacked ({cause_of(error)}). Unpack it, and give the folder."
            ) from None
