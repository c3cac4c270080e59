"""Makes a Parquet file from the row groups of others, copied as bytes. Decoding and encoding take ten times as long.

A file is its column chunks, then a footer that says where they lie. No Parquet library moves chunks, so the footer is
rewritten here with Thrift. The names and numbers of its fields are those of the format's `parquet.thrift`.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from thrift.protocol.TBase import TBase
from thrift.protocol.TCompactProtocol import TCompactProtocolAccelerated
from thrift.Thrift import TType
from thrift.transport.TTransport import TMemoryBuffer

MAGIC = b"PAR1"


@dataclass(frozen=True)
class RowGroup:
    path: Path
    number: int
    rows: int


def row_groups(path: Path) -> list[RowGroup]:
    """Those that have rows."""
    described = pq.read_metadata(path)
    groups = (
        RowGroup(path, number, described.row_group(number).num_rows) for number in range(described.num_row_groups)
    )
    return [group for group in groups if group.rows]


def storage_of(path: Path) -> object:
    """Equal for files whose bytes mean the same, whichever programs wrote them."""
    schema = pq.read_metadata(path).schema
    columns = map(schema.column, range(len(schema)))
    return schema.to_arrow_schema(), [(c.physical_type, c.length, c.max_definition_level) for c in columns]


def splice(groups: Sequence[RowGroup], destination: Path) -> None:
    """Replace `destination`, which may be one of the files, with these groups.

    They are decoded only if their files differ in `storage_of`. Columns are then matched by name.
    """
    draft, storages = destination.with_suffix(".spliced"), list(map(storage_of, {group.path for group in groups}))
    (_copy if all(storage == storages[0] for storage in storages) else _rewrite)(groups, draft)
    draft.replace(destination)


def _rewrite(groups: Sequence[RowGroup], destination: Path) -> None:
    schemas = [pq.read_schema(path) for path in dict.fromkeys(group.path for group in reversed(groups))]
    empty = pa.unify_schemas(schemas, promote_options="permissive").empty_table()
    with pq.ParquetWriter(destination, empty.schema) as writer:
        for path, own in groupby(groups, lambda group: group.path):
            with pq.ParquetFile(path) as file:
                for rows in (file.read_row_group(group.number) for group in own):
                    writer.write_table(pa.concat_tables([empty, rows], promote_options="permissive"))


def _copy(groups: Sequence[RowGroup], destination: Path) -> None:
    moved = []
    with destination.open("wb") as target:
        target.write(MAGIC)
        for path, own in groupby(groups, lambda group: group.path):
            with path.open("rb") as source:
                footer = _Footer.read(source)
                moved += [_move(footer.groups[group.number], source, target) for group in own]
        written = footer.with_groups(moved)
        target.write(written + len(written).to_bytes(4, "little") + MAGIC)


def _move(group: Any, source: BinaryIO, target: BinaryIO) -> Any:
    for column in group.columns:
        chunk = column.meta_data
        start = min(filter(None, (chunk.dictionary_page_offset, chunk.data_page_offset)))
        shift = target.tell() - start
        source.seek(start)
        target.write(source.read(chunk.total_compressed_size))
        chunk.data_page_offset += shift
        chunk.dictionary_page_offset = chunk.dictionary_page_offset + shift if chunk.dictionary_page_offset else None
        column.file_offset = 0
    return group


def _struct(**fields: tuple[int, int, Any]) -> Any:
    """A Thrift class, from each field's number, type, and what it holds. Fields that are not named are dropped."""
    spec: list[Any] = [None] * (1 + max(number for number, _, _ in fields.values()))
    for name, (number, kind, holds) in fields.items():
        spec[number] = (number, kind, name, holds, None)

    def start(self: Any, **values: Any) -> None:
        vars(self).update(dict.fromkeys(fields) | values)

    made = type("Struct", (TBase,), {"thrift_spec": tuple(spec), "__init__": start})
    return [made, tuple(spec)]


_STATISTICS = _struct(
    max=(1, TType.STRING, "BINARY"),
    min=(2, TType.STRING, "BINARY"),
    null_count=(3, TType.I64, None),
    max_value=(5, TType.STRING, "BINARY"),
    min_value=(6, TType.STRING, "BINARY"),
    is_max_value_exact=(7, TType.BOOL, None),
    is_min_value_exact=(8, TType.BOOL, None),
    nan_count=(9, TType.I64, None),
)
# Page indexes and Bloom filters lie outside the chunks, and are left behind. Readers do without them.
_CHUNK = _struct(
    type=(1, TType.I32, None),
    encodings=(2, TType.LIST, (TType.I32, None, False)),
    path_in_schema=(3, TType.LIST, (TType.STRING, "BINARY", False)),
    codec=(4, TType.I32, None),
    num_values=(5, TType.I64, None),
    total_uncompressed_size=(6, TType.I64, None),
    total_compressed_size=(7, TType.I64, None),
    data_page_offset=(9, TType.I64, None),
    dictionary_page_offset=(11, TType.I64, None),
    statistics=(12, TType.STRUCT, _STATISTICS),
)
_COLUMN = _struct(file_offset=(2, TType.I64, None), meta_data=(3, TType.STRUCT, _CHUNK))
_GROUP = _struct(
    columns=(1, TType.LIST, (TType.STRUCT, _COLUMN, False)),
    total_byte_size=(2, TType.I64, None),
    num_rows=(3, TType.I64, None),
)
# The footer's fields 3 and 4. Thrift writes a field's number as the step from the one before, which is 1 either way.
_CONTENTS = _struct(num_rows=(1, TType.I64, None), row_groups=(2, TType.LIST, (TType.STRUCT, _GROUP, False)))


@dataclass(frozen=True)
class _Footer:
    """The schema before the row groups, and all that follows them, stay as the bytes that they are."""

    before: bytes
    groups: list[Any]
    after: bytes

    @classmethod
    def read(cls, file: BinaryIO) -> "_Footer":
        file.seek(-8, os.SEEK_END)
        length = int.from_bytes(file.read(4), "little")
        file.seek(-8 - length, os.SEEK_END)
        content = file.read(length)
        transport = TMemoryBuffer(content)
        protocol, ends = TCompactProtocolAccelerated(transport), {}
        protocol.readStructBegin()
        while (field := protocol.readFieldBegin())[2] != 4:
            protocol.skip(field[1])
            protocol.readFieldEnd()
            ends[field[2]] = transport.cstringio_buf.tell()
        groups = [_GROUP[0]() for _ in range(protocol.readListBegin()[1])]
        for group in groups:
            group.read(protocol)
        return cls(content[: ends[2]], groups, transport.cstringio_buf.read())

    def with_groups(self, groups: list[Any]) -> bytes:
        transport = TMemoryBuffer()
        contents = _CONTENTS[0](num_rows=sum(group.num_rows for group in groups), row_groups=groups)
        contents.write(TCompactProtocolAccelerated(transport))
        # The last byte would end the footer.
        return self.before + transport.getvalue()[:-1] + self.after
