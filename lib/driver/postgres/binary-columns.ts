import { narrow } from '../../support/objects.js';
import { fromWallClock, type TimeZone } from '../../support/time.js';
import type { Column, Layout } from '../rows.js';
import { inRange, OID, type Field } from './columns.js';
import type { ByteRow } from './row-bytes.js';

// Printing timestamps and integers is a good part of the server's work on a large result. Once a prepared statement's
// columns are known, those are asked for in binary.

type Decode = (buffer: Buffer, start: number) => unknown;

/** The form in which a statement's rows are asked for from its second run on. */
export interface BinaryForm {
  /** For each column, 1 for binary and 0 for text. */
  readonly formats: readonly number[];
  readonly layout: Layout;
}

const YEAR_2000 = 946_684_800_000;

const int32 = (buffer: Buffer, at: number): number =>
  (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];

function int64(buffer: Buffer, start: number): number | bigint {
  const high = int32(buffer, start);
  return Math.abs(high) < 2 ** 21 - 1
    ? high * 2 ** 32 + (int32(buffer, start + 4) >>> 0)
    : narrow(buffer.readBigInt64BE(start));
}

/** It is in microseconds since 2000, with the two ends of the range for infinity. */
const timestamp =
  (zone: TimeZone): Decode =>
  (buffer, start) => {
    const micros = int64(buffer, start);
    if (typeof micros === 'number')
      return fromWallClock((micros - (((micros % 1000) + 1000) % 1000)) / 1000 + YEAR_2000, zone);
    if (micros === 2n ** 63n - 1n || micros === -(2n ** 63n)) return micros > 0 ? Infinity : -Infinity;
    const milliseconds = (micros - (((micros % 1000n) + 1000n) % 1000n)) / 1000n;
    return inRange(fromWallClock(Number(milliseconds) + YEAR_2000, zone));
  };

function binaryColumn(text: Column, index: number, { dataTypeID }: Field, zone: TimeZone): Column {
  const reader =
    (decode: Decode) =>
    ({ buffer, bounds }: ByteRow): unknown =>
      bounds[2 * index + 1] < 0 ? null : decode(buffer, bounds[2 * index]);
  const key = reader(dataTypeID === OID.int4 ? int32 : int64);
  if (dataTypeID === OID.int4 || dataTypeID === OID.int8) return { ...text, read: key, key };
  if (dataTypeID !== OID.timestamp && dataTypeID !== OID.timestamptz) return text;
  return { ...text, key, read: reader(timestamp(dataTypeID === OID.timestamp ? zone : 'utc')) };
}

const forms = new WeakMap<Layout, BinaryForm>();

/** `text` is the layout of the same fields as bytes of text. */
export function binaryFormOf(text: Layout, fields: readonly Field[], zone: TimeZone): BinaryForm {
  let form = forms.get(text);
  if (!form) {
    const columns = text.columns.map((column, index) => binaryColumn(column, index, fields[index], zone));
    forms.set(
      text,
      (form = { layout: { columns }, formats: columns.map((column, index) => Number(column !== text.columns[index])) }),
    );
  }
  return form;
}
