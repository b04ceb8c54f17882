import { narrow } from '../../support/objects.js';
import { fromWallClock, pad, utcMidnight, type TimeZone } from '../../support/time.js';
import { trimFraction, type Column, type ColumnKind } from '../rows.js';
import { toBit } from './bits.js';
import { bitsConverter, FLAG, shortestFloat, toTimestamp, TYPE, yearToDate, zeroDate, type Field } from './columns.js';
import type { ByteRow } from './row-bytes.js';

type Decode = (buffer: Buffer, start: number, end: number) => unknown;

function integer({ columnType, flags }: Field): Decode {
  const unsigned = (flags & FLAG.unsigned) !== 0;
  if (columnType === TYPE.long || columnType === TYPE.int24) {
    return unsigned
      ? (buffer, start): number => buffer.readUInt32LE(start)
      : (buffer, start): number => buffer.readInt32LE(start);
  }
  if (columnType !== TYPE.longlong)
    return (buffer, start, end) =>
      unsigned ? buffer.readUIntLE(start, end - start) : buffer.readIntLE(start, end - start);
  return (buffer, start) => {
    const high = unsigned ? buffer.readUInt32LE(start + 4) : buffer.readInt32LE(start + 4);
    if (Math.abs(high) < 2 ** 20) return high * 2 ** 32 + buffer.readUInt32LE(start);
    return narrow(unsigned ? buffer.readBigUInt64LE(start) : buffer.readBigInt64LE(start));
  };
}

// Dates and times leave out their trailing parts where those are zero.
function date(buffer: Buffer, start: number, end: number): string | null {
  const text =
    end > start
      ? `${pad(buffer.readUInt16LE(start), 4)}-${pad(buffer[start + 2])}-${pad(buffer[start + 3])}`
      : '0000-00-00';
  return text === '0000-00-00' ? null : text;
}

function time(buffer: Buffer, start: number, end: number): string {
  if (end === start) return '00:00:00';
  const clock = `${pad(buffer.readUInt32LE(start + 1) * 24 + buffer[start + 5])}:${pad(buffer[start + 6])}:${pad(buffer[start + 7])}`;
  return `${buffer[start] ? '-' : ''}${end - start > 8 ? trimFraction(`${clock}.${pad(buffer.readUInt32LE(start + 8), 6)}`) : clock}`;
}

const timestamp =
  (field: Field, zone: TimeZone): Decode =>
  (buffer, start, end) => {
    if (end === start || buffer[start + 2] === 0 || buffer[start + 3] === 0)
      return toTimestamp(date(buffer, start, end) ?? '0000-00-00', field, zone);
    let wall = utcMidnight(buffer[start] | (buffer[start + 1] << 8), buffer[start + 2], buffer[start + 3]);
    if (end - start > 4) wall += (buffer[start + 4] * 3600 + buffer[start + 5] * 60 + buffer[start + 6]) * 1000;
    if (end - start > 7) wall += Math.floor(buffer.readUInt32LE(start + 7) / 1000);
    return fromWallClock(wall, zone);
  };

const text: Decode = (buffer, start, end) => buffer.toString(undefined, start, end);
const bytesAsKey: Decode = (buffer, start, end) => buffer.toString('latin1', start, end);

function bytes(field: Field): Decode {
  const convert = bitsConverter(field);
  const copy = (buffer: Buffer, start: number, end: number): Buffer => Buffer.from(buffer.subarray(start, end));
  return convert ? (buffer, start, end): Buffer => convert(copy(buffer, start, end)) : copy;
}

function decoderFor(field: Field, kind: ColumnKind, zone: TimeZone): Decode {
  switch (field.columnType) {
    case TYPE.year:
      return kind === 'date' ? (buffer, start): string => yearToDate(buffer.readUInt16LE(start)) : integer(field);
    case TYPE.tiny:
    case TYPE.short:
    case TYPE.long:
    case TYPE.int24:
    case TYPE.longlong:
      return integer(field);
    case TYPE.float:
      return (buffer, start) => shortestFloat(buffer.readFloatLE(start));
    case TYPE.double:
      return (buffer, start) => buffer.readDoubleLE(start);
    case TYPE.date:
      return (buffer, start, end) => date(buffer, start, end) ?? zeroDate(field);
    case TYPE.time:
      return time;
    case TYPE.timestamp:
    case TYPE.datetime:
      return timestamp(field, zone);
    default:
      if (kind === 'boolean') return (buffer, start) => toBit(buffer[start]);
      return kind === 'binary' ? bytes(field) : text;
  }
}

/** A column over rows that are bytes. It gives what `arrayRowColumn` gives. */
export function byteRowColumn(index: number, label: string, kind: ColumnKind, field: Field, zone: TimeZone): Column {
  const reader =
    (decode: Decode) =>
    ({ buffer, bounds }: ByteRow): unknown => {
      const end = bounds[2 * index + 1];
      return end < 0 ? null : decode(buffer, bounds[2 * index], end);
    };
  const read = reader(decoderFor(field, kind, zone));
  return { label, kind, read, key: kind === 'timestamp' || kind === 'binary' ? reader(bytesAsKey) : read };
}
