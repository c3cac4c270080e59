"""Lists and downloads files on S3. The keys, the region and the endpoint are found where AWS's own tools look."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fleetlife.address import S3, Address
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.extras import load_extra
from fleetlife.intake.files import absolute

_KEYS = "Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or ~/.aws/credentials, and the bucket's policy."


class Bucket:
    """A `Storage` whose paths are /bucket/key."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self.given = self.path(address.url)
        # A scheduler's process lives from night to night, and must not see the files of the last.
        self._files = load_extra("s3", address).S3FileSystem(skip_instance_cache=True, use_listings_cache=False)
        # The folders below `given`, once it has been listed. Asking about each would take a request for each partition.
        self._folders: set[Path] = set()

    def is_file(self, path: Path) -> bool:
        # s3fs's own `isfile` and `isdir` answer no to whatever goes wrong, a wrong key too.
        return self._kind(path) == "file"

    def is_folder(self, path: Path) -> bool:
        if self._folders and path.is_relative_to(self.given):
            return path in self._folders
        return self._kind(path) == "directory"

    def under(self, folder: Path) -> Iterable[Path]:
        with self._explained():
            files = self._only_files(self._files.find(self.name(folder), detail=True))
        self._folders.update(parent for file in files for parent in file.parents)
        return files

    def matching(self, pattern: Path) -> Iterable[Path]:
        with self._explained():
            return self._only_files(self._files.glob(self.name(pattern), detail=True))

    def name(self, path: Path) -> str:
        return f"{S3}:/{path.as_posix()}".removesuffix("/")

    def path(self, name: str) -> Path:
        return Path("/", name.removeprefix(f"{S3}://"))

    def download(self, files: list[Path], folder: Path) -> list[Path]:
        copies = [folder.joinpath(*absolute(file).parts[1:]) for file in files]
        if files:
            with self._explained():
                self._files.get(list(map(self.name, files)), list(map(str, copies)))
        return copies

    def delta_options(self) -> dict[str, str]:
        """The Delta library has a client of its own. It gets what this one found, so both are the same user."""
        from botocore.session import Session

        files, client = self._files, self._files.s3.meta
        options = {"aws_region": os.environ.get("AWS_REGION") or client.region_name.replace("aws-global", "us-east-1")}
        if ".amazonaws.com" not in client.endpoint_url:
            options |= {"aws_endpoint_url": client.endpoint_url, "aws_allow_http": "true"}
        if bundle := os.environ.get("AWS_CA_BUNDLE"):
            options["certificate_path"] = bundle
        if files.anon:
            return options | {"aws_skip_signature": "true"}
        keys = files.key, files.secret, files.token
        if not files.key:
            keys = Session(profile=files.kwargs.get("profile")).get_credentials().get_frozen_credentials()[:3]
        names = "aws_access_key_id", "aws_secret_access_key", "aws_session_token"
        return options | {name: key for name, key in zip(names, keys, strict=True) if key}

    def _kind(self, path: Path) -> str | None:
        with self._explained():
            try:
                return self._files.info(self.name(path))["type"]
            except FileNotFoundError:
                return None
            except PermissionError:
                # The user may be allowed their own folder, and not those above it. Listing a glob checks its rights.
                if path == self.given and not any(wildcard in str(path) for wildcard in "*?["):
                    raise
                return None

    def _only_files(self, listed: dict[str, dict[str, str]]) -> list[Path]:
        """Consoles and Hadoop mark a folder with an empty object."""
        keys = (key for key, about in listed.items() if about["type"] == "file")
        return [self.path(key) for key in keys if not key.endswith(("/", "_$folder$"))]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from botocore import exceptions

        try:
            yield
        except (
            PermissionError,
            exceptions.NoCredentialsError,
            exceptions.PartialCredentialsError,
            exceptions.ProfileNotFound,
        ) as error:
            raise InputError(f"{self._address} cannot be opened ({error}). {_KEYS}") from None
        except FileNotFoundError as error:
            raise InputError(f"{self._address} is not all there ({error}). Check it, and run again.") from None
        except (OSError, exceptions.BotoCoreError, exceptions.ClientError) as error:
            raise FleetlifeError(
                f"{self._address} could not be fetched ({error}). Check the network, AWS_ENDPOINT_URL and the disk."
            ) from None
