import { splitScript } from '../sql/statements.js';
import { ANY_MARK, plainStatement } from '../sql/template.js';
import { locate, TybatisError } from '../support/errors.js';
import { normalizeText } from '../support/files.js';
import { kindOf } from '../support/objects.js';
import { positionIn } from '../xml/tree.js';
import type { Call } from './context.js';

/** Runs the statements of a script one by one, and stops at the first that fails. */
export async function runScript(call: Call, source: string): Promise<void> {
  const { context } = call;
  if (typeof source !== 'string' || ANY_MARK.test(source)) {
    const what = typeof source === 'string' ? 'text with control characters' : kindOf(source);
    throw new TybatisError('invalid-argument', `runScript takes SQL, not ${what}`, {
      hint: "read the file with its encoding, as in readFileSync(path, 'utf8')",
    });
  }
  const script = normalizeText(source);
  call.primary = context.dirty = true;
  context.clearResults();
  for (const cache of context.runtime.caches.values()) context.caches.clear(cache);
  const connection = await context.connection(call);
  const wasInTransaction = connection.inTransaction;
  for (const { text, start } of splitScript(script, context.runtime.model.dialect.lexicon)) {
    try {
      await connection.execute({ ...plainStatement(text), once: true });
    } catch (error) {
      throw locate(error, { at: positionIn({ file: 'script', line: 1 }, script, start) });
    }
  }
  if (connection.inTransaction && !wasInTransaction) {
    throw new TybatisError(
      'transaction-aborted',
      'the script began a transaction and did not end it, so it is rolled back',
      { hint: 'end it with commit' },
    );
  }
}
