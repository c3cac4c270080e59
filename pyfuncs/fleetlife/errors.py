"""Failures that a user can act on. Each carries the exit code that the command returns for it."""


class FleetlifeError(Exception):
    """A failure whose message names the cause and the remedy."""

    exit_code = 1


class InputError(FleetlifeError):
    """Bad usage or input."""

    exit_code = 2


class CheckFailedError(FleetlifeError):
    """A check failed, so nothing was published."""

    exit_code = 3


class WarehouseBusyError(FleetlifeError):
    """Another run holds the warehouse."""

    exit_code = 4


class PartlyPublishedError(FleetlifeError):
    """The warehouse was published, and the database of `--publish-to` was not."""

    exit_code = 5
