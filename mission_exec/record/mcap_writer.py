"""Lays out an MCAP file from the mcap library's records.

That library's own writer takes five times as long for a message, and keeps every chunk's index in memory.
"""

from __future__ import annotations

import array
import collections
import struct
import tempfile
import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from numpy.typing import NDArray

MAGIC = b"\x89MCAP0\r\n"
#: A record's opcode and length, then a message's channel, sequence number, log time and publish time.
MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_MESSAGE_FIELDS_BYTES = 22
_MESSAGE = int(Opcode.MESSAGE)
# The window bounds zstd's blocks, and a chunk that is cut short can be read up to its last whole block.
_SMALL_BLOCKS = zstandard.ZstdCompressionParameters.from_level(1, window_log=14)
_INDEX_IN_MEMORY = 2**18


class Topic(NamedTuple):
    channel: int
    name: str
    encoding: str
    schema_name: str
    schema_encoding: str
    schema: str


class Batch(NamedTuple):
    """Many moments with the same kinds of message. For each topic, a row of bytes is one moment's whole record."""

    nanoseconds: NDArray[np.int64]
    records: list[tuple[Topic, NDArray[np.uint8]]]


def message_head(topic: Topic, nanoseconds: int, size: int) -> bytes:
    return MESSAGE_HEAD.pack(_MESSAGE, _MESSAGE_FIELDS_BYTES + size, topic.channel, 0, nanoseconds, nanoseconds)


def _packed(*parts: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for part in parts:
        part.write(builder)
    data: bytes = builder.end()
    return data


class McapWriter:
    """It never seeks, and all that has been passed to `write` is a file that can be read."""

    def __init__(self, write: Callable[[bytes], None], library: str) -> None:
        #: The bytes of the messages that wait for `end_chunk`.
        self.pending = 0
        self._write = write
        self._offset = 0
        self._summary: dict[Opcode, list[bytes]] = collections.defaultdict(list)
        self._chunk_indexes = tempfile.SpooledTemporaryFile(_INDEX_IN_MEMORY)  # noqa: SIM115
        self._statistics = records.Statistics(0, 0, collections.Counter(), 0, 0, 0, 0, 0, 0)
        self._parts: list[bytes | memoryview] = []
        self._index: dict[int, array.array[int]] = {}
        self._compressor = zstandard.ZstdCompressor(compression_params=_SMALL_BLOCKS)
        self._put(MAGIC + _packed(records.Header("", library)))

    def add_metadata(self, name: str, values: Mapping[str, str]) -> None:
        data = _packed(records.Metadata(name, dict(values)))
        self._summary[Opcode.METADATA_INDEX].append(_packed(records.MetadataIndex(self._offset, len(data), name)))
        self._put(data)

    def add_attachment(self, name: str, media_type: str, content: bytes) -> None:
        data = _packed(records.Attachment(0, 0, name, media_type, content))
        index = records.AttachmentIndex(self._offset, len(data), 0, 0, len(content), name, media_type)
        self._summary[Opcode.ATTACHMENT_INDEX].append(_packed(index))
        self._put(data)

    def add_message(self, topic: Topic, nanoseconds: int, data: bytes) -> None:
        self._index_of(topic).extend((nanoseconds, self.pending))
        self._parts += (message_head(topic, nanoseconds, len(data)), data)
        self.pending += MESSAGE_HEAD.size + len(data)

    def add_batch(self, batch: Batch) -> None:
        moments = np.hstack([rows for _, rows in batch.records])
        offsets = self.pending + np.arange(len(moments)) * moments.shape[1]
        for topic, rows in batch.records:
            self._index_of(topic).frombytes(np.column_stack([batch.nanoseconds, offsets]).astype(np.uint64).tobytes())
            offsets += rows.shape[1]
        self._parts.append(moments.data)
        self.pending += moments.size

    def end_chunk(self) -> None:
        if not self._parts:
            return
        content, indexes = b"".join(self._parts), {channel: index for channel, index in self._index.items() if index}
        first, last = min(index[0] for index in indexes.values()), max(index[-2] for index in indexes.values())
        compressed = self._compressor.compress(content)
        chunk = _packed(records.Chunk("zstd", compressed, last, first, zlib.crc32(content), len(content)))
        trailer, offsets = b"", {}
        for channel, index in indexes.items():
            offsets[channel] = self._offset + len(chunk) + len(trailer)
            size = 8 * len(index)
            trailer += (
                struct.pack("<BQHI", Opcode.MESSAGE_INDEX, size + 6, channel, size) + np.array(index, "<u8").tobytes()
            )
            self._statistics.channel_message_counts[channel] += len(index) // 2
            del index[:]
        self._note_chunk(
            records.ChunkIndex(
                chunk_length=len(chunk),
                chunk_start_offset=self._offset,
                compression="zstd",
                compressed_size=len(compressed),
                message_end_time=last,
                message_index_length=len(trailer),
                message_index_offsets=offsets,
                message_start_time=first,
                uncompressed_size=len(content),
            )
        )
        self._parts, self.pending = [], 0
        self._put(chunk + trailer)

    def finish(self) -> None:
        """Write the summary, by which a reader can jump to any time."""
        self.end_chunk()
        self._put(_packed(records.DataEnd(0)))
        statistics, summary = self._statistics, self._summary
        statistics.message_count = sum(statistics.channel_message_counts.values())
        statistics.schema_count = statistics.channel_count = len(self._index)
        statistics.attachment_count = len(summary[Opcode.ATTACHMENT_INDEX])
        statistics.metadata_count = len(summary[Opcode.METADATA_INDEX])
        summary[Opcode.STATISTICS] = [_packed(statistics)]
        groups = {opcode: iter(summary[opcode]) for opcode in sorted(summary)}
        if not self._chunk_indexes.closed:
            self._chunk_indexes.seek(0)
            groups[Opcode.CHUNK_INDEX] = iter(lambda: self._chunk_indexes.read(_INDEX_IN_MEMORY), b"")
        start, checksum, offsets = self._offset, 0, []
        for opcode, parts in groups.items():
            group_start = self._offset
            for part in parts:
                checksum = zlib.crc32(part, checksum)
                self._put(part)
            if self._offset > group_start:
                offsets.append(records.SummaryOffset(opcode, group_start, self._offset - group_start))
        end = _packed(*offsets, records.Footer(start, self._offset, 0))[:-4]
        self._put(end + struct.pack("<I", zlib.crc32(end, checksum)) + MAGIC)
        self._chunk_indexes.close()

    def _index_of(self, topic: Topic) -> array.array[int]:
        """A topic is declared when it is first used."""
        number = topic.channel
        if number in self._index:
            return self._index[number]
        schema = _packed(records.Schema(number, topic.schema.encode(), topic.schema_encoding, topic.schema_name))
        channel = _packed(records.Channel(number, topic.name, topic.encoding, {}, number))
        self._summary[Opcode.SCHEMA].append(schema)
        self._summary[Opcode.CHANNEL].append(channel)
        self._put(schema + channel)
        return self._index.setdefault(number, array.array("Q"))

    def _note_chunk(self, index: records.ChunkIndex) -> None:
        statistics = self._statistics
        if not statistics.chunk_count:
            statistics.message_start_time = index.message_start_time
        statistics.message_end_time = index.message_end_time
        statistics.chunk_count += 1
        try:
            if not self._chunk_indexes.closed:
                self._chunk_indexes.write(_packed(index))
        except OSError:
            # With no index at all a reader goes through the file. With part of one it would miss the rest.
            self._chunk_indexes = tempfile.SpooledTemporaryFile()  # noqa: SIM115
            self._chunk_indexes.close()

    def _put(self, data: bytes) -> None:
        self._write(data)
        self._offset += len(data)
