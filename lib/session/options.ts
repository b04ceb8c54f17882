// Checks of the options that sessions, transactions and calls take.

import { assertKnownOptions, assertWhole, type CallOptions } from '../executor/options.js';
import type { PageOptions, PageRange } from '../executor/page.js';
import { EXECUTOR_TYPES } from '../mapping/settings.js';
import { TybatisError } from '../support/errors.js';
import { kindOf, type Fields } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import type { SessionOptions, TransactionOptions } from './api.js';

export const WRITE_OPTIONS: readonly string[] = ['signal', 'timeoutMs', 'primary'];
export const PAGE_OPTIONS: readonly string[] = [...WRITE_OPTIONS, 'page', 'size', 'after', 'count'];

const MODE_OPTIONS = ['executorType', 'isolation', 'readOnly'];

const CHOICES: Readonly<Record<string, readonly unknown[] | undefined>> = {
  executorType: EXECUTOR_TYPES,
  isolation: ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'],
  propagation: ['NESTED', 'REQUIRED', 'REQUIRES_NEW', 'NOT_SUPPORTED'],
  readOnly: [true, false],
  autoCommit: [true, false],
};

function assertChoices(options: object): void {
  for (const [name, value] of Object.entries(options)) {
    const choices = CHOICES[name];
    if (value === undefined || !choices || choices.includes(value)) continue;
    const hint = oneOf(String(value), choices.map(String));
    throw new TybatisError('invalid-argument', `"${String(value)}" is not valid for ${name}`, { hint });
  }
}

function assertDeadline({ timeoutMs, signal }: Pick<CallOptions, 'timeoutMs' | 'signal'>): void {
  if (timeoutMs !== undefined && !(typeof timeoutMs === 'number' && timeoutMs >= 0)) {
    throw new TybatisError('invalid-argument', 'timeoutMs must be a number from 0 up');
  }
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw new TybatisError('invalid-argument', `signal must be an AbortSignal, not ${kindOf(signal)}`);
  }
}

/** Gives a copy, as do the others here, so that later changes have no effect. */
export function takeSessionOptions(options: SessionOptions): SessionOptions {
  assertKnownOptions(options, [...MODE_OPTIONS, 'autoCommit'], 'openSession');
  assertChoices(options);
  const { executorType, isolation, readOnly, autoCommit } = options;
  return { executorType, isolation, readOnly, autoCommit };
}

export function takeTransactionOptions(options: TransactionOptions): TransactionOptions {
  assertKnownOptions(options, [...MODE_OPTIONS, 'retries', 'propagation', 'timeoutMs', 'signal'], 'transaction');
  assertChoices(options);
  assertWhole('retries', options.retries, 0);
  assertDeadline(options);
  const { executorType, isolation, readOnly, retries, propagation, timeoutMs, signal } = options;
  return { executorType, isolation, readOnly, retries, propagation, timeoutMs, signal };
}

export function takeCallOptions<Options extends CallOptions>(
  options: Options | null | undefined,
  known: readonly string[],
): Options | undefined {
  if (options === undefined || options === null) return undefined;
  assertKnownOptions(options, known, 'this call');
  assertDeadline(options);
  const copy: Fields = {};
  for (const name in options) copy[name] = options[name];
  return copy as unknown as Options;
}

export function pageRangeOf(options: PageOptions | undefined): PageRange {
  const { page = 1, size, after, count = after === undefined } = options ?? {};
  if (typeof (after ?? '') !== 'string' || (after !== undefined && options?.page !== undefined)) {
    const hint = 'pass null for the first page, and then the next of the page before';
    throw new TybatisError('invalid-argument', 'after is a string or null, and does not go with page', { hint });
  }
  if (typeof count !== 'boolean' && typeof count !== 'string')
    throw new TybatisError('invalid-argument', `count is a boolean or the id of a select, not ${kindOf(count)}`);
  assertWhole('page', page, 1);
  assertWhole('size', size ?? null, 1);
  if (size !== undefined && Number.isSafeInteger(page * size)) return { page, size, after, count };
  throw new TybatisError('invalid-argument', 'page times size is too large');
}
