"""Addresses of tables that are not on this machine. A password is taken out of one as soon as it is read."""

import os
import re
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote, unquote_to_bytes

from fleetlife.errors import InputError

POSTGRES, S3 = "postgresql", "s3"
_SCHEMES = {"postgresql": POSTGRES, "postgres": POSTGRES, "s3": S3, "s3a": S3}
# With SQLAlchemy's `+driver`, and with the one slash that `Path` leaves of two.
_START = re.compile(rf"\s*(?:({'|'.join(_SCHEMES)})(?:\+\w+)?://?|([a-z][\w+:.-]+)://)", re.IGNORECASE)
_LOGIN = re.compile(r"([^/:?\s]*)(?::([^/\s]*))?@")
_SERVER = re.compile(r"(?:(?:\[[^]]*]|[^\s:/@,[]*)(?::\d+)?(?:,|(?=/)|$))+(?:/[^@]*)?")
_SECRET_SETTING = r"(?:\w*password|\w*secret|scram_\w+_key)"


class Address(str):
    """`postgresql://user@host/database::part` or `s3://bucket/key::part`.

    Its text holds no password, so it may be printed and stored like any path. Only `url` may hold one.
    """

    scheme: str
    # What the client is given, which is without the part.
    url: str
    # The table, sheet, query or schema after `::`.
    part: str | None

    def __new__(cls, text: str) -> Self:
        start = _START.match(text)
        if not (start and start[1]):
            kind = f"{start[2]}:// addresses are" if start else "This is"
            raise InputError(f"{kind} not among those that fleetlife knows. Give one like postgresql://… or s3://….")
        scheme = _SCHEMES[start[1].lower()]
        shown, url, part = (_postgres if scheme == POSTGRES else _s3)(text[start.end() :])
        self = super().__new__(cls, f"{scheme}://{shown}" + (f"::{part}" if part else ""))
        self.scheme, self.url, self.part = scheme, f"{scheme}://{url}", part or None
        return self

    def __str__(self) -> str:
        """Code that takes paths calls `str` on them, and the address must still open afterwards."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """The options travel to a cluster's workers, and the password does not."""
        return type(self), ("".join(self),)

    @property
    def whole(self) -> str:
        """The text without its part."""
        return self.removesuffix(f"::{self.part}")


# Where a table is.
Place = Path | Address


def is_address(path: str | os.PathLike[str]) -> bool:
    return bool(_START.match(os.fspath(path)))


def as_place(path: str | Path) -> str | Path:
    """An `Address` if it is written as one, and otherwise the path as it is."""
    return Address(str(path)) if is_address(path) and not isinstance(path, Address) else path


def without_passwords(message: str) -> str:
    """For a message that may quote what was typed, such as the value of a misspelt flag."""
    message = re.sub(r"(://?[^/:\s]*):\S*@", r"\1:***@", message)
    return re.sub(rf"(?i)\b({_SECRET_SETTING})=('[^']*'|[^\s&]+)", r"\1=***", message)


def _postgres(text: str) -> tuple[str, str, str]:
    """What is shown, what is connected to, and the part."""
    user = login = ""
    if found := _LOGIN.match(text):
        user, text = found[1] + "@", text[found.end() :]
        login = ":".join(_encoded(word) for word in found.groups() if word is not None) + "@"
    # The colons of an IPv6 host are in brackets.
    colons = re.search(r"::(?![\da-fA-F:.]*])", text)
    text, part = (text[: colons.start()], text[colons.end() :].strip()) if colons else (text, "")
    server, _, query = text.partition("?")
    settings = query.split("&") if query else []
    if not _SERVER.fullmatch(server) or not all(re.fullmatch(r"\w+=[^=]*", setting) for setting in settings):
        # It is not quoted, since there is no telling which part of it is the password.
        raise InputError(
            "A PostgreSQL address cannot be read. Write it like postgresql://user@host:5432/database?sslmode=require, "
            "with / ? & = and spaces in a value percent-encoded, and put the password in PGPASSWORD or ~/.pgpass."
        )
    public = "&".join(setting for setting in settings if not re.match(f"(?i){_SECRET_SETTING}=", setting))
    whole = "&".join(f"{name}={_encoded(value)}" for name, value in (setting.split("=") for setting in settings))
    return user + server + (public and f"?{public}"), login + server + (whole and f"?{whole}"), part


def _encoded(value: str) -> str:
    """libpq's error quotes a value that it cannot decode, so it is given none."""
    return quote(unquote_to_bytes(value), safe="")


def _s3(text: str) -> tuple[str, str, str]:
    key, part = text.rsplit("::", 1) if "::" in text else (text, "")
    if not re.fullmatch(r"[\w.-]+", key.partition("/")[0]):
        raise InputError(
            "An S3 address must start with a bucket, like s3://bucket/folder. "
            "Put the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in ~/.aws/credentials."
        )
    return key, key, part
