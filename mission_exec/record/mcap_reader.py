"""Reads an MCAP file from its start, as far as it goes. The mcap library's readers give up on a chunk that is cut."""

from __future__ import annotations

import io
import os
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from .mcap_writer import MAGIC
from .plain import unpacked

MAX_RECORD_BYTES = 256 * 2**20
_RECORD_HEAD = struct.Struct("<BQ")
_MESSAGE_FIELDS = struct.Struct("<HIQQ")
#: A chunk's first and last times, its size and checksum before compression, and the length of the compression's name.
_CHUNK_HEAD = struct.Struct("<QQQII")


class Message(NamedTuple):
    topic: str
    data: bytes
    log_time_ns: int


Item = Message | records.Attachment | records.Metadata


class Damage(Exception):
    """The file has other bytes than were written, as opposed to fewer."""


class McapReader:
    """Give it a file whose magic has been read."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._topics: dict[int, str] = {}

    def items(self) -> Iterator[Item]:
        """Raises `Damage`. The zeros that a power cut can leave at the end of a file count as the end."""
        size = os.fstat(self._stream.fileno()).st_size
        while len(head := self._stream.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
            start = self._stream.tell() - len(head)
            opcode, length = _RECORD_HEAD.unpack(head)
            if opcode == Opcode.DATA_END and length == 4:
                return
            try:
                if not opcode or length > MAX_RECORD_BYTES:
                    raise ValueError("no record starts there")
                body = self._stream.read(min(length, size))
                if len(body) == length:
                    yield from self._read_record(opcode, body)
                elif body.endswith(MAGIC):
                    raise ValueError("a record runs past the end")
                elif opcode == Opcode.CHUNK and len(body) > _CHUNK_HEAD.size + 32:
                    yield from self._read_chunk(body, is_whole=False)
            except (ValueError, LookupError, OverflowError, struct.error, McapError, zstandard.ZstdError) as problem:
                if self._ends_in_zeros():
                    return
                raise Damage(f"it is damaged at byte {start:,}: {problem or type(problem).__name__}") from None

    def _ends_in_zeros(self) -> bool:
        self._stream.seek(-1, os.SEEK_CUR)
        return not any(block.strip(b"\0") for block in iter(lambda: self._stream.read(2**20), b""))

    def _read_record(self, opcode: int, body: bytes) -> Iterator[Item]:
        if opcode == Opcode.MESSAGE:
            channel_id, _sequence, log_time_ns, _publish_time_ns = _MESSAGE_FIELDS.unpack_from(body)
            yield Message(self._topics[channel_id], body[_MESSAGE_FIELDS.size :], log_time_ns)
        elif opcode == Opcode.CHUNK:
            yield from self._read_chunk(body, is_whole=True)
        elif opcode == Opcode.CHANNEL:
            channel = records.Channel.read(ReadDataStream(io.BytesIO(body)))
            self._topics[channel.id] = channel.topic
        elif opcode == Opcode.METADATA:
            yield records.Metadata.read(ReadDataStream(io.BytesIO(body)))
        elif opcode == Opcode.ATTACHMENT:
            _verify(body[:-4], int.from_bytes(body[-4:], "little"))
            yield records.Attachment.read(ReadDataStream(io.BytesIO(body)))

    def _read_chunk(self, body: bytes, *, is_whole: bool) -> Iterator[Item]:
        _, _, size, checksum, name_length = _CHUNK_HEAD.unpack_from(body)
        name_end = _CHUNK_HEAD.size + name_length
        compression, content = body[_CHUNK_HEAD.size : name_end], body[name_end + 8 :]
        if compression not in (b"zstd", b"") or size > MAX_RECORD_BYTES:
            raise ValueError(f"a chunk is not zstd, or is larger than the limit of {MAX_RECORD_BYTES >> 20} MiB")
        content = unpacked(content, size) if compression else content
        if is_whole:
            _verify(content, checksum)
        offset = 0
        while offset + _RECORD_HEAD.size <= len(content):
            opcode, length = _RECORD_HEAD.unpack_from(content, offset)
            offset += _RECORD_HEAD.size + length
            if offset <= len(content) and opcode in (Opcode.MESSAGE, Opcode.CHANNEL):
                yield from self._read_record(opcode, content[offset - length : offset])


def _verify(content: bytes, checksum: int) -> None:
    if checksum and zlib.crc32(content) != checksum:
        raise ValueError("a checksum is wrong")
