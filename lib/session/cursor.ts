import { Cursor } from '../executor/cursor.js';
import { boundsOf, CALL_OPTIONS, type CallOptions } from '../executor/options.js';
import { prepareSelect } from '../executor/select.js';
import { forCaller } from '../support/errors.js';
import { AwaitingKeys, mayAwaitKeys } from './awaiting-keys.js';
import type { Dispatcher } from './dispatcher.js';
import { closeWhenForgotten } from './opened-binding.js';
import { takeCallOptions } from './options.js';
import { ResultStream } from './result-stream.js';

/** A stream, or why there is none. A cursor reports that when its first result is asked for. */
type Prepared = { readonly stream: ResultStream } | { readonly error: unknown };

/** `session` is held here so that it is not collected as forgotten while its cursor is read. */
async function* results(session: object, prepared: Prepared): AsyncGenerator<unknown> {
  if ('error' in prepared) throw forCaller(prepared.error);
  const { stream } = prepared;
  try {
    while (!stream.isExhausted) {
      for (const item of await stream.next()) {
        stream.beforeResult();
        yield item;
      }
    }
  } catch (error) {
    await stream.close();
    throw forCaller(error);
  } finally {
    await stream.finish();
    void session;
  }
}

/** Takes the values now. Nothing runs until the first result is asked for. */
export function streamResults(
  session: object,
  dispatcher: Dispatcher,
  id: string,
  parameter: unknown,
  given: CallOptions | undefined,
  isForHandler = false,
): AsyncIterableIterator<unknown> {
  let stream: ResultStream;
  try {
    const { resources } = dispatcher.binding;
    const options = takeCallOptions(given, CALL_OPTIONS);
    const statement = resources.model.getMappedStatement(id);
    const make = (values: unknown): Cursor =>
      new Cursor(resources, prepareSelect(resources, statement, values, boundsOf(options)), isForHandler);
    const awaitsKeys = mayAwaitKeys(dispatcher.binding.findScope(), parameter, true);
    const source = awaitsKeys ? new AwaitingKeys(statement, parameter, make) : make(parameter);
    stream = new ResultStream(dispatcher, source, options);
  } catch (error) {
    return results(session, { error });
  }
  const iterator = results(session, { stream });
  closeWhenForgotten(iterator, stream);
  return iterator;
}
