import { CursorReader } from '../executor/cursor.js';
import type { Limit } from '../executor/limit.js';
import { boundsOf, CALL_OPTIONS, type CallOptions } from '../executor/options.js';
import { forCaller } from '../support/errors.js';
import { limitOf } from './calls.js';
import type { CursorRoute, Route } from './route.js';

/** `owner` is the session, which must not be collected as forgotten while its cursor is read. */
export async function* streamResults(
  owner: { readonly route: Route },
  id: string,
  parameter: unknown,
  options: CallOptions | undefined,
): AsyncGenerator<unknown> {
  let limit: Limit | undefined;
  let route: CursorRoute | undefined;
  let reader: CursorReader | undefined;
  let failed = false;
  try {
    limit = limitOf(options, CALL_OPTIONS);
    route = await owner.route.forCursor();
    while (!reader?.ended) {
      const items = await route.run((call) => {
        reader ??= new CursorReader(call.context.runtime.model.getMappedStatement(id), parameter, boundsOf(options));
        return reader.next(call);
      }, limit);
      for (const item of items) {
        limit?.signal.throwIfAborted();
        yield item;
      }
    }
  } catch (error) {
    failed = true;
    throw forCaller(error);
  } finally {
    limit?.end();
    try {
      // If the session is over, it has closed the reader itself.
      if (reader && !reader.ended) await route?.run(() => reader?.close());
    } catch {
      failed = true;
    }
    await route?.end?.(!failed);
  }
}
