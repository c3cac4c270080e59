"""The store of past lives. It holds each once, whichever route brought it, and drops only replaced versions.

A *record* is one unit's readings and events, which hold one life or, with repairs, several. An *entry* is a version of
a record, and a row of the index. A model lists the entries that it learned.
"""

from fleetlife.lifecycle.store.index import IN_USE, Standing, among, latest_versions, stands
from fleetlife.lifecycle.store.lives import LifeStore

__all__ = ["IN_USE", "LifeStore", "Standing", "among", "latest_versions", "stands"]
